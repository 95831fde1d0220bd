# yaml-language-server: $schema=./lathewatch.schema.json
# A GSV-8 behind a serial device server, and the CNC through its MTConnect adapter.
# "lathewatch simulate --device gsv --cnc-port 7878" plays both.
version: 1

machines:
  - id: lathe-1
    source: { type: tcp, host: 127.0.0.1, port: 5020, protocol: gsv, sampleRate: 1000 }
    cnc:
      type: shdr
      host: 127.0.0.1
      port: 7878
      feedRateUnit: mm/s
      items: { rpm: S2rpm, feedRate: Fact, feedOverride: Fovr, tool: Tool_number }
    operations:
      - id: finish-od
        tool: 1
        model: s45c-5
        speed: 250
        feed: 0.18
        depth: 0.5
        noseRadius: 0.4
        limits: { ra: 3.2, force: 1500 }
