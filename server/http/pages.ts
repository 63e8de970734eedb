import { Eta } from 'eta';
import { packagePath } from '../package-files.js';

const templates = new Eta({ views: packagePath('web'), cache: true });

/** Renders a template of `web/`. Whatever it prints with `<%= %>` is escaped. */
export const renderPage = (name: string, data: object): string => templates.render(name, data);
