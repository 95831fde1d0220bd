import * as z from 'zod';
import { id, oneOrMany, positive, text, url } from '../common/config-fields.js';
import { gaugeSchema } from '../devices/gauges/schema.js';
import { ALARM_CHANGES, ALARM_KINDS, SEVERITIES } from '../vocabulary/alarm-kinds.js';
import { VERDICTS } from '../vocabulary/parts.js';
import { machineSchema } from './machine-schema.js';

const CONFIG_VERSION = 1;
const token = z.string().regex(/^[\x21-\x7e]{8,1000}$/, 'at least 8 characters of ASCII, without spaces');

const server = z.strictObject({
  host: text.default('127.0.0.1'),
  port: z.int().min(0).max(65535).default(8740),
  token: token.optional().describe('Needed for every action; required unless host is a loopback address'),
  viewToken: token.optional().describe('When set, viewing needs this or the token'),
  tls: z.strictObject({ cert: text, key: text }).optional(),
  allowedHosts: z.array(text).default([]).describe('Names by which the daemon is reached, besides its addresses'),
  allowedOrigins: z
    .array(url('http', 'https'))
    .default([])
    .describe('Other web pages that may use the API and websocket'),
  maxClients: z.int().min(1).max(10_000).default(100),
});

const influx = z.strictObject({
  url: url('http', 'https'),
  database: z
    .string()
    .regex(/^[^\p{Cc}\\]{1,200}$/u, 'a name without backslashes or control characters')
    .default('lathewatch'),
  retentionPolicy: text.optional(),
  token: text.optional(),
  username: text.optional(),
  password: text.optional(),
});

const mqtt = z.strictObject({
  url: url('mqtt', 'mqtts', 'ws', 'wss'),
  topic: z
    .string()
    .regex(/^[^\p{Cc}#+$]{1,200}$/u, 'a topic without #, + or $')
    .default('lathewatch'),
  name: id.optional().describe("This daemon's name in topics; by default the computer's"),
  tls: z
    .strictObject({
      ca: text.optional().describe("The PEM file of the authority that signed the broker's certificate"),
      cert: text.optional().describe("This daemon's own certificate, for a broker that asks for one"),
      key: text.optional(),
    })
    .refine(({ cert, key }) => !cert === !key, 'cert and key together')
    .optional(),
  username: text.optional(),
  password: text.optional(),
});

export const hookSchema = z.strictObject({
  name: id.optional(),
  url: url('http', 'https').optional(),
  secret: text.optional(),
  command: z
    .array(z.union([z.string(), z.number().transform(String)]))
    .min(1)
    .optional(),
  timeoutSeconds: positive.max(600).default(10),
  staleSeconds: positive.default(60).describe('A command is not run for an alarm or part older than this'),
  kind: oneOrMany(z.enum(ALARM_KINDS)).optional(),
  severity: oneOrMany(z.enum(SEVERITIES)).optional(),
  machine: oneOrMany(id).optional(),
  change: oneOrMany(z.enum(ALARM_CHANGES)).optional(),
  parts: z
    .union([z.boolean(), oneOrMany(z.enum(VERDICTS))])
    .default(false)
    .describe('Also tell it of each part that ends, or of those with these verdicts'),
  revisions: z.boolean().default(false).describe('Also tell it when the verdict of an earlier part changes'),
  alarms: z.boolean().default(true).describe('Set to false for a hook that gets parts only'),
});

export const configSchema = z.strictObject({
  version: z.literal(CONFIG_VERSION),
  dataDir: text.default('./data'),
  server: server.prefault({}),
  influx: influx.optional(),
  mqtt: mqtt.optional(),
  hooks: z.array(hookSchema).default([]),
  gauges: z.array(gaugeSchema).default([]),
  store: z
    .strictObject({
      retentionDays: positive
        .default(365)
        .describe('For cuts, parts and alarms; readings, with their cuts and parts, are kept for good'),
      outboxMegabytes: positive.default(1000).describe('The most that may wait for outputs that are down'),
    })
    .prefault({}),
  machines: z.array(machineSchema).min(1),
});

export type Config = z.output<typeof configSchema>;
export type ServerConfig = z.output<typeof server>;
export type InfluxConfig = z.output<typeof influx>;
export type MqttConfig = z.output<typeof mqtt>;
export type HookConfig = z.output<typeof hookSchema>;
