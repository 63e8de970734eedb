import { contractUrl } from './contract-url.js';

const fontFamily = 'system-ui, sans-serif';

window.Redoc.init(
  contractUrl,
  {
    sanitize: true,
    theme: {
      colors: { primary: { main: '#4338ca' } },
      typography: { fontFamily, headings: { fontFamily, fontWeight: '600' } },
    },
  },
  document.getElementById('redoc'),
);
