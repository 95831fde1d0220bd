# yaml-language-server: $schema=./lathewatch.schema.json
# A transmitter on RS-485 that holds the forces in newtons, as three floats.
version: 1

machines:
  - id: lathe-1
    source:
      type: modbus-rtu
      path: /dev/ttyUSB0
      baudRate: 115200
      unit: 1
      sampleRate: 50
      registers: holding
      format: float32
      order: ABCD
      channels: { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 } }
    operations:
      - id: finish-od
        tool: 1
        model: s45c-5
        speed: 250
        feed: 0.18
        depth: 0.5
        noseRadius: 0.4
        limits: { ra: 3.2, force: 1500 }
