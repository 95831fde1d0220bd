# yaml-language-server: $schema=./lathewatch.schema.json
# A charge amplifier (100 N/V, +-10 V) behind a microcontroller that prints "Fx,Fy,Fz" in volts.
version: 1
influx: { url: 'http://127.0.0.1:8086', database: lathewatch }
hooks:
  - url: http://127.0.0.1:9000/alarms
machines:
  - id: lathe-1
    source:
      type: serial
      path: /dev/ttyUSB0
      baudRate: 115200
      protocol: text
      sampleRate: 500
      channels:
        fx: { index: 0, scale: 100, range: [-10, 10] }
        fy: { index: 1, scale: 100, range: [-10, 10] }
        fz: { index: 2, scale: 100, range: [-10, 10] }
    operations:
      - id: finish-od
        tool: 1
        model: s45c-5
        speed: 250
        feed: 0.18
        depth: 0.5
        noseRadius: 0.4
        limits: { ra: 3.2, force: 1500 }
