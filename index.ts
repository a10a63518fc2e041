export type { Command, DetailExit, SummaryCall, SummaryExit } from './core/exits.ts';
