import { pathToFileURL } from 'node:url';
import { serve, settings } from './child.mjs';

const began = performance.now();
await import(pathToFileURL(settings.file));
serve(performance.now() - began, {});
