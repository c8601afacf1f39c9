/* In the place of the Cortex-M example's main: prints PRIMASK around the port's locks. */
#include "fb_port.h"
#include "port.h"

static void print_primask(void) {
  uint32_t primask;
  __asm__ volatile("mrs %0, primask" : "=r"(primask));
  uint8_t digit = (uint8_t)('0' + primask);
  fb_port_write(&digit, 1);
}

int main(void) {
  port_init();
  fb_port_lock();
  fb_port_lock();
  fb_port_unlock();
  print_primask();
  fb_port_unlock();
  print_primask();

  __asm__ volatile("cpsid i");
  fb_port_lock();
  fb_port_unlock();
  print_primask();
  for (;;) __asm__ volatile("wfi");
}
