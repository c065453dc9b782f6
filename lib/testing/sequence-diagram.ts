import type { Span, SpanEvent } from './call-log.js';

/** Mermaid reads `#35;` as the character with that code, and never as syntax. */
function asText(text: string): string {
  return text.replace(/[^\p{L}\p{N}_.() ]|^ | $/gu, (char) => `#${char.codePointAt(0)};`);
}

/** A Mermaid sequence diagram, with a lane for the test, each piece of advice and each bean. */
export function sequenceDiagram(steps: readonly SpanEvent[]): string {
  const lanes = new Map<string, string>();
  const declarations = ['actor p0 as caller'];
  const laneOf = (span: Span | undefined): string => {
    if (span === undefined) return 'p0';
    const [role, label] =
      span.kind === 'method' ? ['bean', span.call.beanName] : ['advice', span.name];
    let lane = lanes.get(`${role} ${label}`);
    if (lane === undefined) {
      lanes.set(`${role} ${label}`, (lane = `p${lanes.size + 1}`));
      declarations.push(`participant ${lane} as ${asText(label)}`);
    }
    return lane;
  };
  const messages = steps.map(({ action, span }) => {
    const { call, kind, parent } = span;
    const [outer, own] = [laneOf(parent), laneOf(span)];
    if (action !== 'enter') {
      return `${own}${action === 'return' ? '-->>' : '--x'}-${outer}: (${call.id}) ${action}`;
    }
    const label = kind === 'method' ? call.methodName : `${kind} ${call.methodName}`;
    return `${outer}->>+${own}: (${call.id}) ${asText(label)}`;
  });
  return ['sequenceDiagram', ...declarations, ...messages].join('\n  ');
}
