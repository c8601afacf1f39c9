/* What a port provides. The agent calls these from fb_agent_poll alone. */
#ifndef FB_PORT_H
#define FB_PORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The next byte from the host, or -1 if none is waiting. It does not wait. */
int fb_port_read(void);

/* Sends bytes to the host. A port that buffers must send them by its next fb_port_read. */
void fb_port_write(const uint8_t *bytes, size_t count);

/*
 * For fb_ram: keeps all else off the memory under test, interrupts and DMA included. Both are
 * memory barriers, and the unlock leaves interrupts as the lock found them. A slice has many locks.
 */
void fb_port_lock(void);
void fb_port_unlock(void);

/* For fb_core: milliseconds since any moment. It may wrap. */
uint32_t fb_port_millis(void);

/*
 * For fb_core: `count` registers from `address` on. False if they could not be reached; no wrong
 * value may ever be read or written. fb_bridge.c has these two for the UART bridge, and a board
 * whose cores are on its own bus leaves that file out.
 */
bool fb_port_read_registers(uint32_t address, uint32_t *values, size_t count);
bool fb_port_write_registers(uint32_t address, const uint32_t *values, size_t count);

/*
 * For fb_bridge.c: drops what has come from the bridge so far, then sends `out` while it receives
 * into `in`. Returns how many bytes came before the line fell silent for FB_BRIDGE_SILENCE_MS.
 */
size_t fb_port_exchange(const uint8_t *out, size_t out_count, uint8_t *in, size_t in_count);

#endif
