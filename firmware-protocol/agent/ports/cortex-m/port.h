/* The bare-metal port, for Arm's MPS2 board with the AN385 image, as QEMU has it. */
#ifndef PORT_H
#define PORT_H

void port_init(void);

/* Sleeps until a byte comes from the host, or for a millisecond at most. */
void port_wait(void);

void systick_handler(void);
void host_byte_handler(void);

#endif
