/* The agent as a program, for a Linux host that is wired straight to an FPGA's UART bridge. */
#define _DEFAULT_SOURCE

#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "fb_agent.h"
#include "fb_core.h"
#include "fb_ice40.h"
#include "fb_ram.h"
#include "port.h"

#define EXIT_USAGE 2
#define EXIT_EQUIPMENT 3
#define TRIAL_ROWS 64
#define TRIAL_WORDS_PER_ROW 8

static const char USAGE[] =
    "Usage: fieldbist-agent --id BOARD (--listen PORT | --serial PATH) [options]\n"
    "\n"
    "  --id BOARD          the id in the board file\n"
    "  --listen PORT       answer the host on this TCP port of 127.0.0.1\n"
    "  --serial PATH       or on this serial port\n"
    "  --baud RATE         its speed (default: 115200)\n"
    "  --bridge PATH       the serial port to the FPGA's UART bridge\n"
    "  --bridge-baud RATE  its speed (default: 1000000)\n"
    "  --core NAME=SLOT    a unit that is the core in this slot; give one for each\n"
    "  --ice40 NAME        in place of cores: an iCE40 that the host loads self-tests into\n"
    "  --ram NAME          a unit of 64 rows of 8 words of 16 bits in this program's own\n"
    "                      memory, to try the link with no FPGA\n"
    "  --image NAME        the image that the board says it runs\n";

typedef struct {
  const char *serial, *bridge;
  long port, baud, bridge_baud;
} wiring;

static fb_unit *units[FB_CORE_SLOTS + 1];
static fb_board board = {NULL, "fieldbist POSIX agent", NULL, 0, units, 0};
static fb_core cores[FB_CORE_SLOTS];
static bool has_cores;

static void fail(int status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fputs("fieldbist-agent: ", stderr);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fputs(status == EXIT_USAGE ? " See --help.\n" : "\n", stderr);
  exit(status);
}

static long number(const char *what, const char *text, long limit) {
  char *end;
  long value = strtol(text, &end, 10);
  if (*end || end == text || value < 0 || value > limit) {
    fail(EXIT_USAGE, "%s cannot be \"%s\". Write a number from 0 to %ld.", what, text, limit);
  }
  return value;
}

static long baud(const char *text) {
  long rate = number("A baud rate", text, 100000000);
  if (!port_knows_baud(rate)) fail(EXIT_USAGE, "%ld is no usual baud rate.", rate);
  return rate;
}

static const char *name(const char *text) {
  if (!*text || strlen(text) > FB_NAME_BYTES) {
    fail(EXIT_USAGE, "\"%s\" is no name. Write 1 to %d characters.", text, FB_NAME_BYTES);
  }
  return text;
}

static void add(fb_unit *unit) {
  for (uint32_t i = 0; i < board.unit_count; i++) {
    if (units[i] == unit || strcmp(units[i]->name, unit->name) == 0) {
      fail(EXIT_USAGE, "Unit %s has the name or the place of another.", unit->name);
    }
  }
  units[board.unit_count++] = unit;
}

static void add_core(char *text) {
  char *equals = strchr(text, '=');
  if (!equals) fail(EXIT_USAGE, "--core cannot be \"%s\". Write NAME=SLOT.", text);
  *equals = '\0';
  long slot = number("A slot", equals + 1, FB_CORE_SLOTS - 1);
  add(fb_core_init(&cores[slot], name(text), (uint32_t)slot));
  has_cores = true;
}

static void add_ice40(const char *text) {
  add(fb_ice40_init(&cores[0], name(text)));
  has_cores = true;
}

static void add_ram(const char *text) {
  static uint16_t words[TRIAL_ROWS * TRIAL_WORDS_PER_ROW];
  static fb_ram ram;
  for (size_t i = 0; i < sizeof words / sizeof *words; i++) words[i] = (uint16_t)(40503 * (i + 1));
  add(fb_ram_init(&ram, name(text), words, TRIAL_ROWS, TRIAL_WORDS_PER_ROW, 16, 64));
}

static wiring read_options(int count, char **words) {
  static const struct option options[] = {
      {"id", required_argument, NULL, 'i'},          {"listen", required_argument, NULL, 'l'},
      {"serial", required_argument, NULL, 's'},      {"baud", required_argument, NULL, 'b'},
      {"bridge", required_argument, NULL, 'f'},      {"core", required_argument, NULL, 'c'},
      {"bridge-baud", required_argument, NULL, 'B'}, {"ram", required_argument, NULL, 'r'},
      {"image", required_argument, NULL, 'm'},       {"help", no_argument, NULL, 'h'},
      {"ice40", required_argument, NULL, 'e'},       {NULL, 0, NULL, 0},
  };
  wiring chosen = {NULL, NULL, -1, 115200, 1000000};
  for (int option; (option = getopt_long(count, words, "", options, NULL)) != -1;) {
    switch (option) {
      case 'i': board.id = name(optarg); break;
      case 'm': board.image = name(optarg); break;
      case 'l': chosen.port = number("--listen", optarg, 65535); break;
      case 's': chosen.serial = optarg; break;
      case 'b': chosen.baud = baud(optarg); break;
      case 'f': chosen.bridge = optarg; break;
      case 'B': chosen.bridge_baud = baud(optarg); break;
      case 'c': add_core(optarg); break;
      case 'e': add_ice40(optarg); break;
      case 'r': add_ram(optarg); break;
      case 'h': fputs(USAGE, stdout); exit(EXIT_SUCCESS);
      default: fail(EXIT_USAGE, "An option is wrong.");
    }
  }
  if (optind < count) fail(EXIT_USAGE, "\"%s\" is no option.", words[optind]);
  if (!board.id) fail(EXIT_USAGE, "The board has no --id.");
  if ((chosen.port < 0) == !chosen.serial) fail(EXIT_USAGE, "Give one of --listen and --serial.");
  if (board.unit_count == 0) fail(EXIT_USAGE, "The board has no unit. Give --core or --ram.");
  if (has_cores && !chosen.bridge) fail(EXIT_USAGE, "The cores need a --bridge.");
  return chosen;
}

static void need(bool opened, const char *path) {
  if (opened) return;
  const char *cause = errno == EWOULDBLOCK ? "another program has it" : strerror(errno);
  fail(EXIT_EQUIPMENT, "%s cannot be opened (%s). Check the path, and its group in ls -lL.", path,
       cause);
}

int main(int count, char **words) {
  static fb_agent agent;
  wiring chosen = read_options(count, words);
  signal(SIGPIPE, SIG_IGN);
  if (chosen.bridge) need(port_use_bridge(chosen.bridge, chosen.bridge_baud), chosen.bridge);
  if (chosen.serial) {
    need(port_use_serial(chosen.serial, chosen.baud), chosen.serial);
    printf("Board %s answers on %s.\n", board.id, chosen.serial);
  } else if (port_listen(&chosen.port)) {
    printf("Board %s answers on 127.0.0.1:%ld.\n", board.id, chosen.port);
  } else {
    fail(EXIT_EQUIPMENT, "Port %ld cannot be had (%s). Choose another.", chosen.port,
         strerror(errno));
  }
  fflush(stdout);

  board.boot_count = (uint32_t)time(NULL);
  fb_agent_init(&agent, &board);
  for (;;) {
    port_wait();
    fb_agent_poll(&agent);
  }
}
