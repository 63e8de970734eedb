import { packagePath } from '../../../server/platform/package-files.js';
import { testBehaviour } from './runner.js';

const python = (driver) => () => ({
  command: 'python3',
  args: ['-W', 'error', packagePath(`test/sdk/behaviour/${driver}`)],
  env: { PYTHONPATH: packagePath('generated/sdk') },
});

testBehaviour('TypeScript', () => ({
  command: packagePath('node_modules/.bin/tsx'),
  args: [packagePath('test/sdk/behaviour/driver.ts')],
}));
testBehaviour('Python', python('driver.py'));
testBehaviour('async Python', python('driver_async.py'));
