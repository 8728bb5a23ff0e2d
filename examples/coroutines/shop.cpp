// Adds up an order. One of its items is in no catalogue, and the crash comes three awaits deep.
#include <cstdio>
#include <map>
#include <string>
#include <vector>

#include "task.h"

struct Product {
  int cents;
};

static Loop loop;
static std::map<std::string, Product> catalogue{{"tea", {450}}, {"cup", {1200}}};

static const Product *find_product(const std::string &name) {
  auto found = catalogue.find(name);
  return found == catalogue.end() ? nullptr : &found->second;
}

Task<int> fetch_price(std::string name) {
  co_await loop.later();
  const Product *product = find_product(name);
  co_return product->cents;
}

Task<int> add_up(std::vector<std::string> items) {
  int total = 0;
  for (const std::string &item : items) {
    int price = co_await fetch_price(item);
    total += price;
  }
  co_return total;
}

Task<int> check_out(std::string customer) {
  std::vector<std::string> basket{"tea", "cup", "saucer"};
  co_await loop.later();
  int cents = co_await add_up(basket);
  std::printf("%s pays %d cents\n", customer.c_str(), cents);
  co_return 0;
}

int main() { return loop.run(check_out("Ada")); }
