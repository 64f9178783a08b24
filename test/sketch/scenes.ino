// The scenes of core.check.ts.
#include <Arduino_RouterBridge.h>
#include <SPI.h>
#include <Wire.h>

String scene;
volatile int edges;
bool write;  // As the C library names a function.
K_MUTEX_DEFINE(mutex);
K_SEM_DEFINE(semaphore, 0, 1);
K_THREAD_STACK_DEFINE(stack, 1024);

template <typename... Values> void say(const Values &...values) {
  (Serial.print(values), ...);
  Serial.println();
}

void countEdge() { edges++; }

void text() {
  say("t=" + String(-5) + '/' + 2.5 + "/" + String(255, HEX) + F("/x/") + byte(7));
  Serial.print(-1, HEX), Serial.print(' '), Serial.print(5, BIN), Serial.print(' '), Serial.print(2.5, 0);
  say(' ', 0.125, ' ', NAN, ' ', UINT64_MAX);
  String list = "  A,B,C \n";
  list.trim();
  list.toLowerCase();
  list.replace(",", "--");
  say('[', list, "] ", list.indexOf('b'), ' ', list.lastIndexOf("z"), ' ', list.substring(99, 3), ' ',
      String("42nd").toInt(), ' ', list == "a--b--c");
  String doubled = "ab";
  doubled += doubled;
  say(doubled += doubled);
  int bits = 7;
  say(map(512, 0, 1023, 0, 255), ' ', constrain(11, 0, 10), ' ', max(1, 2.5), ' ', bitClear(bits, 0));
  say(42 + String(' ') + (1.5 + String(' ')) + ('c' + String(' ')) + ("d" + String(' ')), word(1, B00000010), ' ', B101);
  printf("printf %d\n", 7);
  Serial.print("no line end");
}

void pins() {
  pinMode(D2, OUTPUT);
  attachInterrupt(digitalPinToInterrupt(D3), countEdge, RISING);
  digitalWrite(D2, HIGH);
  say("D3 ", digitalRead(D3), ", rises ", int(edges));
  noInterrupts();
  digitalWrite(D2, LOW);
  digitalWrite(D2, HIGH);
  const int masked = edges;
  interrupts();
  say("masked ", masked, ", then ", int(edges));
  pinMode(D12, INPUT_PULLUP);
  say("pulled ", digitalRead(D12));
  const int tenBits = analogRead(A1);
  analogReadResolution(12);
  say("A1 ", tenBits, ' ', analogRead(A1));
  analogWrite(D5, 64);
  delay(50);
  analogWrite(D13, 200);
  pinMode(LED_BUILTIN, OUTPUT);
  digitalWrite(LED_BUILTIN, HIGH);
  analogWrite(LED3_B, 255);
  for (int time = 0; time < 2; time++) digitalWrite(D7, HIGH);
  say("pulse ", (pulseIn(D4, HIGH, 2'000'000) + 500) / 1000, " ms");
}

void dice() {
  int counts[6] = {};
  for (int roll = 0; roll < 6000; roll++) counts[random(1, 7) - 1]++;
  for (const int count : counts) Serial.print(abs(count - 1000) < 100);
  randomSeed(7);
  const long first = random(1'000'000), second = random(1'000'000);
  randomSeed(7);
  say(" repeats ", random(1'000'000) == first, ", moves ", first != second, ", empty ", random(0), ' ', random(5, 5));
}

// D2 is wired to D3. As the clock it interrupts, and the handler is the other end of the data line.
void shifts() {
  static String seen;
  static int sent;
  pinMode(D2, OUTPUT);
  pinMode(D7, OUTPUT);
  attachInterrupt(D3, [] { seen += digitalRead(D7); }, RISING);
  shiftOut(D7, D2, MSBFIRST, 0b11010000);
  shiftOut(D7, D2, LSBFIRST, 0b11010000);
  attachInterrupt(D3, [] { digitalWrite(D7, sent++ % 8 < 2); }, RISING);
  const int highFirst = shiftIn(D7, D2, MSBFIRST);
  say("out ", seen, ", in ", highFirst, ' ', shiftIn(D7, D2, LSBFIRST));
}

void tones() {
  for (int beep = 0; beep < 2; beep++) tone(D8, 440, 100), delay(200);
  for (int pass = 0; pass < 2; pass++) tone(D8, 880);
  noTone(D8);
}

void buses() {
  for (int address = 8; address < 0x78; address++) {
    Wire1.beginTransmission(address);
    if (Wire1.endTransmission() == 0) Serial.print("found "), Serial.println(address, HEX);
  }
  Wire1.beginTransmission(0x6a);
  Wire1.write(0x0f);
  Wire1.endTransmission(false);
  Wire1.requestFrom(0x6a, 1);
  Serial.print("identity "), Serial.println(Wire1.read(), HEX);
  Wire.beginTransmission(0x6a);
  say("Wire ", Wire.endTransmission());

  pinMode(SS, OUTPUT);
  digitalWrite(SS, HIGH);
  digitalWrite(SS, LOW);
  SPI.transfer(1);
  const int counts = SPI.transfer16(0x9000) & 0x3ff;
  digitalWrite(SS, HIGH);
  say("channel 1 is ", counts);

  Serial1.begin(9600);
  Serial1.setTimeout(2000);
  if (Serial1.find("GGA,") && Serial1.find(',')) say("latitude ", Serial1.parseFloat());
}

void work(void *, void *, void *) {
  const uint32_t start = micros();
  if (k_mutex_lock(&mutex, K_NO_WAIT) == -EBUSY) say("worker finds the mutex busy");
  k_mutex_lock(&mutex, K_FOREVER);
  say("worker has the mutex after ", (micros() - start) / 1000, " ms");
  k_sem_take(&semaphore, K_FOREVER);
  say("worker has the semaphore");
}

void threads() {
  static k_thread worker;
  k_mutex_lock(&mutex, K_FOREVER);
  k_thread_create(&worker, stack, K_THREAD_STACK_SIZEOF(stack), work, nullptr, nullptr, nullptr, 7, 0, K_NO_WAIT);
  delayMicroseconds(30'100);
  k_mutex_unlock(&mutex);
  say("main has unlocked");
  k_sem_give(&semaphore);
  const uint32_t start = micros();
  if (k_thread_join(&worker, K_FOREVER) == 0 && k_sem_take(&semaphore, K_MSEC(20)) == -EAGAIN) {
    say("joined, and timed out after ", (micros() - start) / 1000, " ms");
  }
}

void spins() {
  attachInterrupt(D4, countEdge, CHANGE);
  while (edges == 0) {}
  say("flag at ", (millis() + 25) / 50 * 50);
  while (millis() < 750) {}
  say("clock at ", millis());
  pinMode(D6, OUTPUT);
  for (bool level = true;; level = !level) digitalWrite(D6, level), delayMicroseconds(5000);
}

void prints() {
  const uint32_t start = millis();
  for (int line = 0; line < 20; line++) printf("%099d\n", line);
  say("printed in ", (millis() - start + 2) / 5 * 5, " ms");
}

void wraps() {
  static uint32_t last;
  const uint32_t time = micros();
  if (time < last) say("wrapped to ", time / 1'000'000, " s, ", (millis() + 500) / 1000, " s after the reset");
  last = time;
}

int descend(int depth) { return descend(depth + 1) + 1; }  // stack

void crash(String kind) {
  pinMode(D8, OUTPUT);
  say("last words");
  if (kind == "pointer") *static_cast<volatile int *>(nullptr) = 1;  // pointer
  if (kind == "stack") descend(0);
  exit(3);
}

void setup() {
  Bridge.begin();
  Bridge.provide("twice", [](int value) { return 2 * value; });
  Bridge.provide("crash", crash);
  Bridge.provide("play", [](String name) { scene = name; });
}

void loop() {
  static bool isWrapping;
  if (isWrapping) return wraps();
  if (scene.isEmpty()) return;
  const String name = scene;
  scene = "";
  isWrapping = name == "wraps";
  if (name == "text") text();
  if (name == "pins") pins();
  if (name == "dice") dice();
  if (name == "shifts") shifts();
  if (name == "tones") tones();
  if (name == "calls") attachInterrupt(D4, [] { Bridge.call("anything", F("at all")); }, CHANGE);
  if (name == "buses") buses();
  if (name == "threads") threads();
  if (name == "spins") spins();
  if (name == "prints") prints();
  if (name == "empty") while (1);  // empty
  if (name == "busy") while (true) edges++;  // busy
}
