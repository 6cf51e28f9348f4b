import { render } from 'preact';
import { App } from './app.js';
import { keepFocusWithin } from './ui/focus.js';
import './styles/base.css';
import './styles/controls.css';
import './styles/layout.css';
import './styles/records.css';

const root = document.getElementById('console') as HTMLElement;
keepFocusWithin(root);
render(<App />, root);
