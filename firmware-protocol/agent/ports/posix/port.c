#define _DEFAULT_SOURCE

#include "port.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#ifdef __linux__
#include <linux/serial.h>
#include <sys/ioctl.h>
#endif

#include "fb_config.h"
#include "fb_port.h"

#define BLOCKED_MS 100
#define REOPEN_MS 250

typedef struct {
  const char *path;
  long baud;
  int fd;
} line;

static line host = {NULL, 0, -1}, bridge = {NULL, 0, -1};
static int listener = -1;
static uint8_t incoming[512], outgoing[2048];
static size_t incoming_at, incoming_count, outgoing_count;

static speed_t speed_of(long baud) {
  static const struct {
    long baud;
    speed_t speed;
  } speeds[] = {
      {9600, B9600},       {19200, B19200},     {38400, B38400},     {57600, B57600},
      {115200, B115200},   {230400, B230400},
#ifdef B3000000
      {460800, B460800},   {500000, B500000},   {921600, B921600},   {1000000, B1000000},
      {1500000, B1500000}, {2000000, B2000000}, {3000000, B3000000},
#endif
  };
  for (size_t i = 0; i < sizeof speeds / sizeof *speeds; i++) {
    if (speeds[i].baud == baud) return speeds[i].speed;
  }
  return B0;
}

bool port_knows_baud(long baud) { return speed_of(baud) != B0; }

static void hang_up(line *which) {
  int cause = errno;
  if (which->fd >= 0) close(which->fd);
  which->fd = -1;
  errno = cause;
}

/* An FTDI adapter holds a short reply back for 16 ms unless it is told not to. */
static void ask_for_low_latency(int fd) {
#ifdef __linux__
  struct serial_struct serial;
  if (ioctl(fd, TIOCGSERIAL, &serial) != 0) return;
  serial.flags |= (int)ASYNC_LOW_LATENCY;
  ioctl(fd, TIOCSSERIAL, &serial);
#else
  (void)fd;
#endif
}

static bool open_line(line *which) {
  struct termios settings;
  if (which->fd >= 0 || !which->path) return which->fd >= 0;
  which->fd = open(which->path, O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (which->fd < 0) return false;
  if (flock(which->fd, LOCK_EX | LOCK_NB) == 0 && tcgetattr(which->fd, &settings) == 0) {
    ask_for_low_latency(which->fd);
    cfmakeraw(&settings);
    settings.c_cflag = CS8 | CLOCAL | CREAD;
    cfsetspeed(&settings, speed_of(which->baud));
    if (tcsetattr(which->fd, TCSANOW, &settings) == 0) return true;
  }
  hang_up(which);
  return false;
}

static bool use(line *which, const char *path, long baud) {
  which->path = path;
  which->baud = baud;
  return open_line(which);
}

bool port_use_serial(const char *path, long baud) { return use(&host, path, baud); }

bool port_use_bridge(const char *path, long baud) { return use(&bridge, path, baud); }

bool port_listen(long *port) {
  struct sockaddr_in address = {0};
  socklen_t size = sizeof address;
  int on = 1;
  address.sin_family = AF_INET;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  address.sin_port = htons((uint16_t)*port);
  listener = socket(AF_INET, SOCK_STREAM, 0);
  if (listener < 0 || setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
      bind(listener, (struct sockaddr *)&address, size) != 0 || listen(listener, 1) != 0 ||
      getsockname(listener, (struct sockaddr *)&address, &size) != 0) {
    return false;
  }
  *port = ntohs(address.sin_port);
  return true;
}

static bool becomes(const line *which, short ready, int within_ms) {
  struct pollfd watch = {which->fd, ready, 0};
  return poll(&watch, 1, within_ms) > 0;
}

/* What cannot be sent is lost, as on a wire. */
static void send_all(line *which, const uint8_t *bytes, size_t count) {
  while (which->fd >= 0 && count > 0 && becomes(which, POLLOUT, BLOCKED_MS)) {
    ssize_t sent = write(which->fd, bytes, count);
    if (sent > 0) {
      bytes += sent;
      count -= (size_t)sent;
    } else if (errno != EAGAIN && errno != EINTR) {
      hang_up(which);
    }
  }
}

static size_t receive(line *which, uint8_t *bytes, size_t room) {
  ssize_t count = which->fd < 0 ? -1 : read(which->fd, bytes, room);
  if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) hang_up(which);
  return count > 0 ? (size_t)count : 0;
}

void port_wait(void) {
  struct pollfd watches[] = {{host.fd, POLLIN, 0}, {listener, POLLIN, 0}};
  int on = 1;
  poll(watches, 2, host.fd < 0 && host.path ? REOPEN_MS : -1);
  if (watches[1].revents & POLLIN) {
    /* A board has one port, so a new host takes the place of the old. */
    hang_up(&host);
    host.fd = accept(listener, NULL, NULL);
    fcntl(host.fd, F_SETFL, O_NONBLOCK);
    setsockopt(host.fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  }
  open_line(&host);
}

int fb_port_read(void) {
  send_all(&host, outgoing, outgoing_count);
  outgoing_count = 0;
  if (incoming_at == incoming_count) {
    incoming_count = receive(&host, incoming, sizeof incoming);
    incoming_at = 0;
  }
  return incoming_at < incoming_count ? incoming[incoming_at++] : -1;
}

/* A frame is gathered here, and goes out in one piece at the next read. */
void fb_port_write(const uint8_t *bytes, size_t count) {
  while (count-- > 0 && outgoing_count < sizeof outgoing) outgoing[outgoing_count++] = *bytes++;
}

/* This program has no other thread. */
void fb_port_lock(void) {}
void fb_port_unlock(void) {}

uint32_t fb_port_millis(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint32_t)now.tv_sec * 1000 + (uint32_t)(now.tv_nsec / 1000000);
}

size_t fb_port_exchange(const uint8_t *out, size_t out_count, uint8_t *in, size_t in_count) {
  size_t count = 0;
  if (!open_line(&bridge)) return 0;
  tcflush(bridge.fd, TCIFLUSH);
  send_all(&bridge, out, out_count);
  while (bridge.fd >= 0 && count < in_count && becomes(&bridge, POLLIN, FB_BRIDGE_SILENCE_MS)) {
    count += receive(&bridge, in + count, in_count - count);
  }
  return count;
}
