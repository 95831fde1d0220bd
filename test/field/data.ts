import { join } from 'node:path';

const folder = process.env.LATHEWATCH_FIELD_DATA;

/** Other people's files, which may not ship with the project. */
export const hasFieldData = !!folder;
export const field = (path: string) => join(folder ?? '', path);
