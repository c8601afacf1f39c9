/* A board with 4 KB of its own RAM under test, and an FPGA with the two cores of the example. */
#include "fb_agent.h"
#include "fb_core.h"
#include "fb_ram.h"
#include "port.h"

#define ROWS 128
#define WORDS_PER_ROW 8
#define SLICE_WORDS 32

/* The application's data. */
__attribute__((section(".tested"))) static uint32_t buffer[ROWS * WORDS_PER_ROW];

/* It outlasts a reset, though not a power cycle. */
__attribute__((section(".noinit"))) static uint32_t boots;

static fb_agent agent;
static fb_ram ram;
static fb_core sram, alu;
static fb_unit *units[3];

int main(void) {
  for (uint32_t i = 0; i < ROWS * WORDS_PER_ROW; i++) buffer[i] = 2654435761u * (i + 1);
  units[0] = fb_ram_init(&ram, "ram0", buffer, ROWS, WORDS_PER_ROW, 32, SLICE_WORDS);
  units[1] = fb_core_init(&sram, "sram0", 0);
  units[2] = fb_core_init(&alu, "alu0", 1);

  fb_board board = {"example", "fieldbist Cortex-M agent", NULL, ++boots, units, 3};
  fb_agent_init(&agent, &board);
  port_init();
  for (;;) {
    fb_agent_poll(&agent);
    port_wait();
  }
}
