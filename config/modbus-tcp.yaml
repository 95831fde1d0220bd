# yaml-language-server: $schema=./lathewatch.schema.json
# Forces and a pyrometer over Modbus TCP. "lathewatch simulate --device modbus-tcp" plays this device.
version: 1

machines:
  - id: lathe-1
    source:
      type: modbus-tcp
      host: 127.0.0.1
      port: 5020 # real devices mostly use 502
      unit: 1
      sampleRate: 100
      registers: holding
      format: float32
      order: ABCD
      channels: { fx: { address: 0 }, fy: { address: 2 }, fz: { address: 4 }, temperature: { address: 6 } }
    operations:
      - id: finish-od
        tool: 1
        model: s45c-5
        speed: 250
        feed: 0.18
        depth: 0.5
        noseRadius: 0.4
        limits: { ra: 3.2, force: 1500 }
