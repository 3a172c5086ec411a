import { render } from 'preact';
import { Gate } from './shell/gate.js';
import { followTheme } from './state/theme.js';

followTheme();
render(<Gate />, document.getElementById('app')!);
