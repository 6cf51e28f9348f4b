export * from '../audit/activities.js';
export * from '../audit/searches.js';
export * from '../audit/soap.js';
export * from './identity-server.js';
export * from './inquirer.js';
export * from './own-tokens.js';
export * from './permission.js';
export * from './verifier.js';
export { resultOf, Visit, visitOf } from './visit.js';
