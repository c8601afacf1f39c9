/* The sizes here are the agent's budget, and far less than the board has. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 24K
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4K
  TESTED (rw) : ORIGIN = 0x20010000, LENGTH = 4K
}

STACK_BYTES = 1280;

ENTRY(reset_handler)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text* .rodata* .ARM.exidx*)
    . = ALIGN(4);
  } > FLASH

  /* At the bottom, so that an overflow runs out of the RAM and not into the data. */
  .stack (NOLOAD) : {
    stack_bottom = .;
    . += STACK_BYTES;
    stack_top = .;
  } > RAM

  .data : {
    data_start = .;
    *(.data*)
    . = ALIGN(4);
    data_end = .;
  } > RAM AT > FLASH
  data_load = LOADADDR(.data);

  .bss (NOLOAD) : {
    bss_start = .;
    *(.bss* COMMON)
    . = ALIGN(4);
    bss_end = .;
  } > RAM

  .noinit (NOLOAD) : { *(.noinit) } > RAM

  /* The agent and its stack must lie outside the memory that it tests. */
  .tested (NOLOAD) : { *(.tested) } > TESTED
}
