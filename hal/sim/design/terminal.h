// Makes a pseudo-terminal, which Node cannot do, and joins it to standard input and output.
// A symbolic link names it for as long as this program runs, even if the parent is killed.
#pragma once
#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>

inline bool writeAll(int file, const char* bytes, size_t count) {
  while (count > 0) {
    const ssize_t written = write(file, bytes, count);
    if (written <= 0) return false;
    bytes += written;
    count -= written;
  }
  return true;
}

inline void relay(int master) {
  char chunk[4096];
  pollfd files[] = {{STDIN_FILENO, POLLIN, 0}, {master, POLLIN, 0}};
  while (poll(files, 2, -1) > 0) {
    if (files[0].revents) {
      const ssize_t count = read(STDIN_FILENO, chunk, sizeof chunk);
      if (count <= 0) return;
      // As on a real line, what nobody reads is lost.
      writeAll(master, chunk, count);
    }
    if (files[1].revents) {
      const ssize_t count = read(master, chunk, sizeof chunk);
      if (count > 0 && !writeAll(STDOUT_FILENO, chunk, count)) return;
    }
  }
}

inline int relayTerminal(const char* link) {
  // These only interrupt the relay, so that the link is removed.
  for (const int number : {SIGTERM, SIGHUP}) std::signal(number, [](int) {});

  const int master = posix_openpt(O_RDWR | O_NOCTTY);
  if (master < 0 || grantpt(master) != 0 || unlockpt(master) != 0) {
    std::perror("No pseudo-terminal can be had");
    return 1;
  }
  fcntl(master, F_SETFL, O_NONBLOCK);
  const std::string device = ptsname(master);
  // While this stays open, hosts may come and go without hanging the terminal up.
  const int slave = open(device.c_str(), O_RDWR | O_NOCTTY);
  termios settings;
  tcgetattr(slave, &settings);
  cfmakeraw(&settings);
  tcsetattr(slave, TCSANOW, &settings);
  if (symlink(device.c_str(), link) != 0) {
    std::perror(link);
    return 1;
  }

  // The first byte says that the link is there.
  if (writeAll(STDOUT_FILENO, "", 1)) relay(master);

  char target[256];
  const ssize_t length = readlink(link, target, sizeof target);
  if (length > 0 && device == std::string(target, length)) unlink(link);
  return 0;
}
