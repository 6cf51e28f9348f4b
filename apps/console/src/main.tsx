import { render } from 'preact';
import { App } from './app.js';
import './styles/base.css';
import './styles/controls.css';
import './styles/layout.css';
import './styles/records.css';

render(<App />, document.getElementById('console') as HTMLElement);
