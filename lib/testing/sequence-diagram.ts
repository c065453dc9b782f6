import type { Frame, Step } from './call-log.js';

/** Mermaid reads `#35;` as the character with that code, and never as syntax. */
function asText(text: string): string {
  return text.replace(/[^\p{L}\p{N}_.() ]|^ | $/gu, (char) => `#${char.codePointAt(0)};`);
}

/** A Mermaid sequence diagram, with a lane for the test, each piece of advice and each bean. */
export function sequenceDiagram(steps: readonly Step[]): string {
  const lanes = new Map<string, string>();
  const declarations = ['actor p0 as caller'];
  const laneOf = (frame: Frame | undefined): string => {
    if (frame === undefined) return 'p0';
    const [role, label] =
      frame.kind === 'method' ? ['bean', frame.call.beanName] : ['advice', frame.name];
    let lane = lanes.get(`${role} ${label}`);
    if (lane === undefined) {
      lanes.set(`${role} ${label}`, (lane = `p${lanes.size + 1}`));
      declarations.push(`participant ${lane} as ${asText(label)}`);
    }
    return lane;
  };
  const messages = steps.map(({ action, frame }) => {
    const { call, kind, parent } = frame;
    const [outer, own] = [laneOf(parent), laneOf(frame)];
    if (action !== 'enter') {
      return `${own}${action === 'return' ? '-->>' : '--x'}-${outer}: (${call.id}) ${action}`;
    }
    const label = kind === 'method' ? call.methodName : `${kind} ${call.methodName}`;
    return `${outer}->>+${own}: (${call.id}) ${asText(label)}`;
  });
  return ['sequenceDiagram', ...declarations, ...messages].join('\n  ');
}
