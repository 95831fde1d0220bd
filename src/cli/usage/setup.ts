import { Option, type Command } from 'commander';
import { positiveNumber, sampleRate, wholeNumber } from '../options.js';
import { config, json, lazily, port, seed } from './shared.js';

const withLineEnds = (text: string): string => text.replaceAll('\\r', '\r').replaceAll('\\n', '\n');

export function addSetupCommands(program: Command): void {
  program.commandsGroup('Setting up:');
  program
    .command('init [file]')
    .description('write a starting configuration (default: lathewatch.yaml) and its JSON Schema')
    .action(lazily(() => import('../init.js'), 'init'));
  program
    .command('ports')
    .description('list the serial ports')
    .addOption(json())
    .action(lazily(() => import('../ports.js'), 'ports'));
  program
    .command('probe')
    .description('show what a device or a CNC sends, and write its block of the configuration')
    .argument(
      '[target]',
      'a serial port, tcp://HOST:PORT, modbus-tcp://HOST:PORT, modbus-rtu:PORT, labamp://HOST, shdr://HOST:PORT, opc.tcp://HOST:PORT or an MTConnect http:// address',
    )
    .addOption(config())
    .option('--write <file>', 'put what was found into this configuration')
    .option('--machine <id>', 'with --config or --write: which machine (default: the first)')
    .option('--cnc', "with --config: probe the machine's CNC")
    .option('--seconds <number>', 'how long to watch', positiveNumber, 10)
    .option('--protocol <name>', 'of a stream, as in the configuration', 'text')
    .option('--baud-rate <number>', 'of a serial port', wholeNumber(1, 1e8), 115200)
    .addOption(new Option('--parity <kind>', 'of a serial port').choices(['none', 'even', 'odd']))
    .option('--data-bits <number>', 'of a serial port', wholeNumber(7, 8))
    .option('--stop-bits <number>', 'of a serial port', wholeNumber(1, 2))
    .option('--startup <text>', 'text: a command that starts the device; \\r and \\n are line ends', (text) => [
      withLineEnds(text),
    ])
    .option('--poll <text>', 'text: the command that asks for one sample', withLineEnds)
    .option('--line-end <character>', 'text: what ends a line, besides CR, LF and ETX')
    .option('--rate <hz>', 'DATAQ, LabAmp: the rate to set; with --poll: the most polls a second', sampleRate, 1000)
    .addOption(new Option('--framing <kind>', 'Modbus over TCP: rtu for a plain device server').choices(['tcp', 'rtu']))
    .option('--unit <number>', 'Modbus: the unit', wholeNumber(0, 255), 1)
    .addOption(new Option('--registers <table>', 'Modbus: the table').choices(['holding', 'input']).default('holding'))
    .option('--address <number>', 'Modbus: the first register, from 0', wholeNumber(0, 65535), 0)
    .option('--count <number>', 'Modbus: how many registers', wholeNumber(1, 125), 6)
    .option('--device <name>', 'MTConnect: the device')
    .option('--feed-rate-unit <unit>', 'MTConnect, OPC UA: the unit of the feed rate, such as mm/min')
    .option('--trust <fingerprint>', "OPC UA: the SHA-256 fingerprint of the server's certificate")
    .option('--username <name>', 'OPC UA: log in, with the password in the variable OPCUA_PASSWORD')
    .addOption(new Option('--security <kind>', 'OPC UA (default: encrypt)').choices(['encrypt', 'sign', 'none']))
    .option('--item <name=node...>', "OPC UA: items and their node ids, in place of a Sinumerik's")
    .addOption(json())
    .action(lazily(() => import('../probe/probe.js'), 'probe'));
  program
    .command('simulate')
    .description('play a simulated lathe as a device, or write its forces to a file')
    .addOption(
      new Option('--device <kind>', 'what it speaks; sj-210 plays a roughness gauge in place of the lathe')
        .choices(['text', 'gsv', 'dataq', 'labamp', 'modbus-tcp', 'modbus-rtu', 'sj-210'])
        .default('text'),
    )
    .addOption(
      new Option('--scenario <name>', 'what happens')
        .choices(['healthy', 'wear', 'breakage', 'chatter', 'parts', 'good-parts'])
        .default('healthy'),
    )
    .option('--port <number>', 'listen on this TCP port of 127.0.0.1', port, 5020)
    .option('--path <port>', 'speak on this serial port, and not over TCP')
    .option('--cnc-port <number>', 'also play its CNC, as an SHDR adapter', port)
    .addOption(new Option('--out <file>', 'write a recording, and play no device').conflicts(['path', 'cncPort']))
    .option('--seconds <number>', 'the length of the recording', positiveNumber, 74)
    .option('--rate <hz>', 'samples a second', wholeNumber(10, 100_000), 1000)
    .option('--seed <number>', 'the same seed gives the same forces', seed, 1)
    .action(lazily(() => import('../simulate.js'), 'simulate'));
  program
    .command('control-experiment')
    .description("simulate Cus and Zuperl's feed-control experiment: uncontrolled, and with both laws")
    .option('--report <file>', 'write an HTML page with the table and plots', 'control-experiment.html')
    .option('--seed <number>', 'of the force noise', seed, 1)
    .addOption(json())
    .action(lazily(() => import('../control-experiment.js'), 'controlExperiment'));
}
