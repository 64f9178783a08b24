#include <Arduino_RouterBridge.h>

// A sketch's call has no time-out, so a reply that is lost shows as a relay that never answers again.
int relay(int number) {
  int result;
  return Bridge.call("twice", number).result(result) ? result : -1;
}

void setup() {
  Bridge.begin();
  Bridge.provide_safe("relay", relay);
}

void loop() {}
