export type { Cell } from './core/fields/field.ts';
