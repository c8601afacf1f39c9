#include <stdint.h>

#include "port.h"

/* What is left of this in the stack shows how deep it has been. */
#define PAINT 0xA5A5A5A5u

extern uint32_t stack_bottom[], stack_top[], data_load[], data_start[], data_end[], bss_start[],
    bss_end[];

int main(void);
void reset_handler(void);

void reset_handler(void) {
  uint32_t *in_use;
  __asm__ volatile("mov %0, sp" : "=r"(in_use));
  for (volatile uint32_t *word = stack_bottom; word < in_use; word++) *word = PAINT;
  for (uint32_t *from = data_load, *to = data_start; to < data_end;) *to++ = *from++;
  for (uint32_t *word = bss_start; word < bss_end; word++) *word = 0;
  main();
}

/* The board falls silent, which the host takes as a reason to reset it. */
static void halt(void) {
  for (;;) __asm__ volatile("wfi");
}

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[16])(void);
} vectors = {
    stack_top,
    {reset_handler, halt, halt, halt, halt, halt, 0, 0, 0, 0, halt, halt, 0, halt, systick_handler,
     host_byte_handler},
};
