/* For another chip, change the UARTs and the clock here. The rest is the same on every Cortex-M. */
#include "port.h"

#include "fb_config.h"
#include "fb_port.h"

#define CLOCK_HZ 25000000u
#define HOST_BAUD 115200u
#define BRIDGE_BAUD 1000000u

typedef struct {
  volatile uint32_t data, state, control, interrupts, divider;
} uart;

#define HOST ((uart *)0x40004000)
#define BRIDGE ((uart *)0x40005000)
#define HOST_BYTE_IRQ 0
#define UART_TX 0x1u /* in `state` full, in `control` enabled, and in `interrupts` pending */
#define UART_RX 0x2u
#define UART_RX_INTERRUPTS 0x8u

#define SYSTICK_CONTROL (*(volatile uint32_t *)0xE000E010)
#define SYSTICK_RELOAD (*(volatile uint32_t *)0xE000E014)
#define SYSTICK_RUN 0x7u
#define NVIC_ENABLE (*(volatile uint32_t *)0xE000E100)

static volatile uint32_t milliseconds;
static uint32_t lock_depth, primask_before_lock;

/* The UART holds one byte, so an interrupt keeps those that come while the application works. */
static volatile uint8_t ring[256], ring_in, ring_out;

void port_init(void) {
  HOST->divider = CLOCK_HZ / HOST_BAUD;
  HOST->control = UART_TX | UART_RX | UART_RX_INTERRUPTS;
  BRIDGE->divider = CLOCK_HZ / BRIDGE_BAUD;
  BRIDGE->control = UART_TX | UART_RX;
  SYSTICK_RELOAD = CLOCK_HZ / 1000 - 1;
  SYSTICK_CONTROL = SYSTICK_RUN;
  NVIC_ENABLE = 1u << HOST_BYTE_IRQ;
}

void systick_handler(void) { milliseconds++; }

/* With the ring full, a byte waits in the UART until fb_port_read has made room. */
void host_byte_handler(void) {
  HOST->interrupts = UART_RX;
  while ((HOST->state & UART_RX) && (uint8_t)(ring_in + 1) != ring_out) {
    ring[ring_in] = (uint8_t)HOST->data;
    ring_in++;
  }
}

void port_wait(void) {
  fb_port_lock();
  if (ring_in == ring_out) __asm__ volatile("wfi");
  fb_port_unlock();
}

int fb_port_read(void) {
  fb_port_lock();
  host_byte_handler();
  int byte = ring_in == ring_out ? -1 : ring[ring_out++];
  fb_port_unlock();
  return byte;
}

void fb_port_write(const uint8_t *bytes, size_t count) {
  for (size_t i = 0; i < count; i++) {
    while (HOST->state & UART_TX) continue;
    HOST->data = bytes[i];
  }
}

/* PRIMASK stops neither an NMI, DMA nor another core. If any uses the tested RAM, pause it here. */
void fb_port_lock(void) {
  uint32_t primask;
  __asm__ volatile("mrs %0, primask\n cpsid i\n dsb" : "=r"(primask) : : "memory");
  if (lock_depth++ == 0) primask_before_lock = primask;
}

/* The DSB puts the restored words in the RAM, and the ISB lets a waiting interrupt in at once. */
void fb_port_unlock(void) {
  if (--lock_depth > 0) return;
  __asm__ volatile("dsb\n msr primask, %0\n isb" : : "r"(primask_before_lock) : "memory");
}

uint32_t fb_port_millis(void) { return milliseconds; }

size_t fb_port_exchange(const uint8_t *out, size_t out_count, uint8_t *in, size_t in_count) {
  size_t sent = 0, received = 0;
  uint32_t heard_ms = milliseconds;
  while (BRIDGE->state & UART_RX) (void)BRIDGE->data;
  while (received < in_count && milliseconds - heard_ms < FB_BRIDGE_SILENCE_MS) {
    if (sent < out_count && !(BRIDGE->state & UART_TX)) BRIDGE->data = out[sent++];
    if (BRIDGE->state & UART_RX) {
      in[received++] = (uint8_t)BRIDGE->data;
      heard_ms = milliseconds;
    }
  }
  return received;
}
