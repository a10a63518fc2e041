import { Codec } from './codec.ts';
import { Schema } from './schema.ts';

export const rejectCodec = new Codec<{ partition: number; reason: string; value: Buffer }>(new Schema('Reject'));
