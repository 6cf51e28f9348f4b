#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { serveCommand } from './serve/command.js';

const { version, description } = createRequire(import.meta.url)('../../../../package.json') as {
  version: string;
  description: string;
};

await new Command('cartulary')
  .description(description)
  .version(version)
  .addCommand(serveCommand())
  .parseAsync();
