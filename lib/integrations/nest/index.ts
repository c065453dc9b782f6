export { nestToken } from './exported-bean.js';
export { ProxybeansModule } from './module.js';
