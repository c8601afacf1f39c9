// Runs a Verilated design with its UART on a pseudo-terminal, so that an agent can use it as it
// would an FPGA. The top module has clk, uart_rx, uart_tx, the parameter CLOCKS_PER_BIT, and
// perhaps rst. Its other inputs, its registers and its memories start with random contents.
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vtop.h"
#include "verilated.h"

namespace {

// With nothing on the line, it runs this many clocks and then sleeps for a millisecond.
constexpr int IDLE_CLOCKS = 200;

template <class Top>
auto set_reset(Top &top, bool level, int) -> decltype(void(top.rst)) {
  top.rst = level;
}
template <class Top>
void set_reset(Top &, bool, long) {}

class Bench {
 public:
  std::vector<uint8_t> heard;

  Bench() {
    top.uart_rx = 1;
    for (bool level : {true, false}) {
      set_reset(top, level, 0);
      run(IDLE_CLOCKS);
    }
    heard.clear();
  }

  void send(uint8_t byte) {
    for (unsigned bits = 0x200u | byte << 1; bits != 0; bits >>= 1) {
      top.uart_rx = bits & 1;
      run(CLOCKS_PER_BIT);
    }
  }

  void run(int clocks) {
    while (clocks-- > 0) {
      for (int level : {0, 1}) {
        top.clk = level;
        top.eval();
      }
      listen();
    }
  }

 private:
  Vtop top;
  int since_start = -1;
  unsigned shifted = 0;

  void listen() {
    if (since_start < 0 && top.uart_tx) return;
    if (++since_start % CLOCKS_PER_BIT != CLOCKS_PER_BIT / 2) return;
    shifted = shifted >> 1 | top.uart_tx << 9;
    if (since_start / CLOCKS_PER_BIT < 9) return;
    heard.push_back(shifted >> 1 & 0xFF);
    since_start = -1;
  }
};

// Only a link that an earlier run left is replaced.
int open_terminal(const char *link) {
  int master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (master < 0 || grantpt(master) != 0 || unlockpt(master) != 0) return -1;
  // Held open, so that the terminal outlasts each agent.
  int slave = open(ptsname(master), O_RDWR | O_NOCTTY);
  termios settings;
  if (slave < 0 || tcgetattr(slave, &settings) != 0) return -1;
  cfmakeraw(&settings);
  tcsetattr(slave, TCSANOW, &settings);
  struct stat old;
  if (lstat(link, &old) == 0 && S_ISLNK(old.st_mode)) unlink(link);
  return symlink(ptsname(master), link) == 0 ? master : -1;
}

void pass_on(std::vector<uint8_t> &heard, int terminal) {
  if (!heard.empty() && write(terminal, heard.data(), heard.size()) < 0) {
    std::perror("a reply was lost");
  }
  heard.clear();
}

}  // namespace

int main(int count, char **words) {
  if (count != 2 || words[1][0] == '-') {
    std::fprintf(stderr, "Usage: %s PATH\nPATH becomes a link to the bridge's port.\n", words[0]);
    return 2;
  }
  int terminal = open_terminal(words[1]);
  if (terminal < 0) {
    std::perror(words[1]);
    return 3;
  }
  Verilated::randReset(2);
  Verilated::randSeed(1);
  Bench bench;
  std::printf("The bridge answers on %s.\n", words[1]);
  std::fflush(stdout);

  for (pollfd watch = {terminal, POLLIN, 0}; !Verilated::gotFinish();) {
    uint8_t bytes[256];
    ssize_t length = read(terminal, bytes, sizeof bytes);
    // Replies go out as they come, since a large design takes long over a batch of requests.
    for (ssize_t i = 0; i < length; i++) {
      bench.send(bytes[i]);
      pass_on(bench.heard, terminal);
    }
    bench.run(length > 0 ? 70 * CLOCKS_PER_BIT : IDLE_CLOCKS);
    pass_on(bench.heard, terminal);
    poll(&watch, 1, 1);
  }
}
