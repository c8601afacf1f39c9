// Runs an unpacked bitstream under Verilator. Its fault comes from the plus arguments.
//   serve          standard input and output are the engine's UART
//   watch CLOCKS   prints the clock and the value at each change of the design's outputs
#include <poll.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "Vtop.h"
#include "verilated.h"

namespace {

constexpr int CLOCKS_PER_BIT = 4;
// Long enough for the last reply. The clock then stands still until more bytes come.
constexpr int REPLY_CLOCKS = 70 * CLOCKS_PER_BIT;
constexpr int CLOCKS_BEFORE_SERVING = 2000;

class Chip {
 public:
  Vtop top;
  std::vector<uint8_t> heard;

  Chip() {
    top.rx = 1;
    top.clk = 0;
    top.eval();
  }

  void run(int clocks) {
    while (clocks-- > 0) {
      top.clk = 1;
      top.eval();
      top.clk = 0;
      top.eval();
      listen();
    }
  }

  void send(uint8_t byte) {
    for (unsigned bits = 0x200u | byte << 1; bits != 0; bits >>= 1) {
      top.rx = bits & 1;
      run(CLOCKS_PER_BIT);
    }
  }

 private:
  int since_start = -1;
  unsigned shifted = 0;

  void listen() {
    if (since_start < 0 && top.tx) return;
    if (++since_start % CLOCKS_PER_BIT != CLOCKS_PER_BIT / 2) return;
    shifted = shifted >> 1 | top.tx << 9;
    if (since_start / CLOCKS_PER_BIT < 9) return;
    heard.push_back(shifted >> 1 & 0xFF);
    since_start = -1;
  }
};

void watch(Chip &chip, int clocks) {
  long last = -1;
  for (int clock = 0; clock < clocks; clock++) {
    if (chip.top.watched != last) std::printf("%d %u\n", clock, chip.top.watched);
    last = chip.top.watched;
    chip.run(1);
  }
}

void serve(Chip &chip) {
  chip.run(CLOCKS_BEFORE_SERVING);
  chip.heard.clear();
  for (pollfd input = {STDIN_FILENO, POLLIN, 0};;) {
    uint8_t bytes[1024];
    ssize_t length = read(STDIN_FILENO, bytes, sizeof bytes);
    if (length <= 0) return;
    for (ssize_t i = 0; i < length; i++) chip.send(bytes[i]);
    if (poll(&input, 1, 0) == 0) chip.run(REPLY_CLOCKS);
    std::fwrite(chip.heard.data(), 1, chip.heard.size(), stdout);
    std::fflush(stdout);
    chip.heard.clear();
  }
}

}  // namespace

int main(int count, char **words) {
  Verilated::commandArgs(count, words);
  Chip chip;
  if (count > 2 && std::string(words[1]) == "watch") watch(chip, std::atoi(words[2]));
  else serve(chip);
}
