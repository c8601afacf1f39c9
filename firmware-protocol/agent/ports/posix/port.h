/* The POSIX port: a serial port or a loopback socket to the host, and a serial port to the cores. */
#ifndef PORT_H
#define PORT_H

#include <stdbool.h>

bool port_knows_baud(long baud);

/* Each returns false, with errno set, if it cannot be had. One that is lost later is opened again. */
bool port_use_serial(const char *path, long baud);
bool port_use_bridge(const char *path, long baud);
/* Port 0 takes any that is free, and `port` is then set to it. */
bool port_listen(long *port);

/* Sleeps until the host may have sent something. */
void port_wait(void);

#endif
