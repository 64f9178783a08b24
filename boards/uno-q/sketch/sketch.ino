// Lends the UNO Q's MCU to Linux. ../companion.ts defines the methods.
//
// Every handler runs between passes of loop(), so handlers and loop() share state freely.
// Interrupts only fill and drain rings, and only setup() and loop() call the Bridge.

#include <Arduino_RouterBridge.h>

#if !__has_include(<zephyrPinctrl.h>)
#error "This core cannot move a pin between GPIO and a bus. Run: arduino-cli core upgrade arduino:zephyr"
#endif

#include "header_pins.h"
#include "header_spi.h"
#include "header_uart.h"
#include "lights.h"
#include "qwiic.h"

void setup() {
  using namespace brezza;

  pins::begin();
  qwiic::begin();
  lights::begin();

  const bool provided = Bridge.begin()
    && Bridge.provide_safe("brezza/pinMode", pins::setMode)
    && Bridge.provide_safe("brezza/pinWrite", pins::setLevel)
    && Bridge.provide_safe("brezza/pinRead", pins::getLevel)
    && Bridge.provide_safe("brezza/pwm", pins::setDuty)
    && Bridge.provide_safe("brezza/analog", pins::sample)
    && Bridge.provide_safe("brezza/i2c", qwiic::transact)
    && Bridge.provide_safe("brezza/i2cRecover", qwiic::recover)
    && Bridge.provide_safe("brezza/spi", spi::exchange)
    && Bridge.provide_safe("brezza/uartOpen", uart::configure)
    && Bridge.provide_safe("brezza/uartWrite", uart::transmit)
    && Bridge.provide_safe("brezza/led", lights::setLed)
    && Bridge.provide_safe("brezza/matrix", lights::setMatrix)
    // Last, so that an answer to it vouches for all the others.
    && Bridge.provide_safe("brezza/version", version);

  if (provided) Bridge.notify("brezza/booted");
}

// One notification of each kind per pass: a flood of either starves neither the other nor the calls.
void loop() {
  using namespace brezza;

  if (pins::Edge edge; pins::takeEdge(edge)) {
    Bridge.notify("brezza/edge", edge.pin, edge.level, edge.lostBefore);
  }
  if (uart::Chunk chunk; uart::takeChunk(chunk)) {
    Bridge.notify("brezza/received", chunk.bytes, chunk.lostBefore);
  }
}
