version: 1
name: bench
properties: { room: cellar }
i2c:
  qwiic:
    backend: mock
    targets:
      - { model: hs300x, temperature: 21.5 }
