// What the adapters are timed on: a loop with ten locals, at a depth that the argument gives.
#include <cstdlib>
#include <map>
#include <string>
#include <vector>

struct Point {
  double x, y;
};

static long work(long rounds) {
  long total = 0;
  double ratio = 0.5;
  bool odd = false;
  Point point = {1, 2};
  int squares[4] = {0, 1, 4, 9};
  std::string name = "a short name";
  std::vector<int> items = {1, 2, 3};
  std::map<std::string, int> ages = {{"ann", 31}, {"bo", 7}};
  for (long round = 0; round < rounds; round++) {
    total += squares[round % 4];  // @loop
    odd = !odd;
    point.x += ratio;
  }
  return total;
}

static long descend(int depth, long rounds) { return depth > 0 ? descend(depth - 1, rounds) + 1 : work(rounds); }

int main(int argc, char **argv) {
  descend(atoi(argv[1]), argc > 2 ? atol(argv[2]) : 1L << 40);
  return 0;  // @end
}
