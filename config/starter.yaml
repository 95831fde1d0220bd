# yaml-language-server: $schema=./lathewatch.schema.json
# Paths are relative to this file. A value can come from the environment, as in the token below.
version: 1
dataDir: ./data

server:
  host: 127.0.0.1 # any other address needs a token
  port: 8740
  # token: ${LATHEWATCH_TOKEN}

# influx: { url: 'http://127.0.0.1:8086', database: lathewatch }
# mqtt: { url: 'mqtt://127.0.0.1:1883' }
# hooks:
#   - url: http://127.0.0.1:9000/alarms
#   - command: [./stack-light] # gets the alarm as JSON on standard input
#     severity: critical

machines:
  - id: lathe-1
    # "lathewatch probe /dev/ttyUSB0 --write lathewatch.yaml" fills this block in.
    source:
      type: serial
      path: /dev/ttyUSB0
      baudRate: 115200
      protocol: text # or gsv, dataq
      sampleRate: 500
      channels: # scale is newtons per unit; add "sign: -1" where cutting reads negative
        fx: { index: 0, scale: 1 } # passive (radial)
        fy: { index: 1, scale: 1 } # feed
        fz: { index: 2, scale: 1 } # main (tangential)
    # cnc: { type: mtconnect, url: 'http://127.0.0.1:5000' }
    # Learns the passes of a part from the first five good ones. Its surfaces are then named on the dashboard, under "Job".
    parts: {}
    # For trial cuts, put this in the place of "parts": each cut then gets its Ra at once.
    # operations:
    #   - id: finish-od
    #     model: adaptive # starts as a wide guess, and learns from the readings that you enter
    #     speed: 250 # m/min
    #     feed: 0.18 # mm/rev
    #     depth: 0.5 # mm
    #     noseRadius: 0.4 # mm
    #     limits: { ra: 3.2 } # um
