import { expect } from 'chai';
import mermaid from 'mermaid';
import { Container, token, type Interceptor } from 'proxybeans';
import { recordAdvice } from 'proxybeans/testing';

const NAMES = [
  'end',
  ' ',
  'a; participant b',
  'a\nNote over p0: b',
  '<img src=x onerror=alert(1)>',
  '%%{init: {"theme": "dark"}}%%',
  'wrap: #35; &amp; $$x$$ "a" `b` @{ "type": "queue" }',
  'style a:#f00;',
  'p0->>p1',
  'Größe 注文 🫘',
];

/** The parser keeps an entity code as a placeholder, which the renderer turns into its character. */
function shown(text: string): string {
  return text.replace(/ﬂ°°(\d+)¶ß/g, (_, code) => String.fromCodePoint(Number(code)));
}

describe("a recording's Mermaid diagram", () => {
  for (const name of NAMES) {
    it(`keeps the name ${JSON.stringify(name)} as text`, async () => {
      const Bean = token<Record<string, () => void>>('Bean');
      const advice: Interceptor = (call) => call.proceed();
      const container = new Container()
        .register({ provide: Bean, name, useFactory: () => ({ [name]: () => {} }) })
        .intercept('bean(*)', Object.defineProperty(advice, 'name', { value: name }));
      const recording = recordAdvice(container);
      container.get(Bean)[name]!();

      await mermaid.parse(recording.toMermaid());
      const { db }: any = await mermaid.mermaidAPI.getDiagramFromText(recording.toMermaid());
      const lanes = [...db.getActors().values()].map(({ description }) => shown(description));
      const labels = db.getMessages().flatMap(({ message }) => shown(message) || []);
      expect(lanes).to.deep.equal(['caller', name, name]);
      expect(labels).to.deep.equal([
        `(1) around ${name}`,
        `(1) ${name}`,
        '(1) return',
        '(1) return',
      ]);
    });
  }
});
