// A library that emits declarations must be able to name the type of all that it exports.
import * as beans from 'proxybeans';
import { Clock, Host, Mailer, Port, SmtpMailer, Stock } from './model.js';

export const Locale = beans.token<string>('Locale');
export const Marker = beans.createAnnotation('Marker');
export const Restricted = beans.createAnnotation<{ roles: string[] }>('Restricted');
export const Limited = beans.createAnnotation('Limited', { defaults: { calls: 10 } });
export const AdminOnly = () => beans.composeAnnotations(Restricted({ roles: ['admin'] }), Marker());
export const reads = beans.pointcut.within(Stock).and(Restricted).not('execution(* save*(..))');
export const maybeMailer = beans.optional(Mailer);
export const newMailer = beans.factory(SmtpMailer);
export const providers = [
  Stock,
  { provide: Port, useValue: 80 },
  { provide: Mailer, useClass: SmtpMailer, deps: [beans.property('host')] },
] as const;

export const Service = () => beans.Injectable({ scope: 'request' });
export const StockService = () => beans.Injectable({ deps: [Stock] });
export const InjectClock = () => beans.Inject(Clock);
export const HostBean = () => beans.Bean(Host);
export const Logged = () => beans.Intercept((call) => call.proceed());
export const Component = beans.Injectable;

export const container = new beans.Container();
export const problems = container.validate();
export const restricted = container.findAnnotated(Restricted);
export const parameters = Restricted.readParameters(Stock, 'reserve');
export const members = Restricted.readMembers(Stock);
export const inspection = container.inspect();
export const currentCall = () => beans.AopContext.currentInvocation();
export const codeOf = (error: beans.ProxybeansError) => error.code;
