import type { Rule } from 'eslint';
import { DecoratorReader } from './decorators.js';
import { ownerOf, runsInConstructor, selfReferences } from './self-references.js';
import type { Member, SelfReference } from './self-references.js';
import { ClassIndex, classOf } from './skipped-advice.js';
import type { Node } from './syntax.js';
import { throughProxy } from './through-proxy.js';

interface Options {
  decorators?: string[];
  ignoreModules?: string[];
}

const STOCK_DECORATORS = [
  'Intercept',
  'Transactional',
  'Retryable',
  'Cacheable',
  'CachePut',
  'CacheEvict',
  'ConcurrencyLimit',
  'Validated',
  'Traced',
];

const names = {
  type: 'array',
  items: { type: 'string', minLength: 1 },
  uniqueItems: true,
} as const;

export const noSelfInvocation: Rule.RuleModule = {
  meta: {
    type: 'problem',
    docs: { description: 'Disallow self-calls to advised methods, which bypass the proxy' },
    // Not a fix: running the advice changes what the program does.
    hasSuggestions: true,
    schema: [
      {
        type: 'object',
        properties: {
          decorators: names,
          ignoreModules: names,
        },
        additionalProperties: false,
      },
    ],
    messages: {
      selfCall: '{{code}} bypasses the proxy, so @{{decorator}} will not run.',
      beforeProxy:
        '{{code}} is used before the proxy exists, so @{{decorator}} will not run. Move it to a @PostConstruct() method, and go through AopContext.currentProxy(this).',
      useProxy: 'Go through AopContext.currentProxy(this).',
    },
  },

  create(context) {
    const source = context.sourceCode;
    const { decorators = [], ignoreModules = [] } = (context.options[0] ?? {}) as Options;
    const advising = new Set([...STOCK_DECORATORS, ...decorators]);
    const classes = new ClassIndex(source, new DecoratorReader(source, advising, ignoreModules));
    const selves: Node[] = [];

    function check(caller: Member, { receiver, node, name }: SelfReference): void {
      // An override inherits the advice, and the proxy cannot reach the method that it overrides.
      if (receiver.type === 'Super' && classes.declarations(classOf(caller), name).length > 0)
        return;
      const skipped = classes.skippedBy(caller, name);
      if (skipped === undefined) return;
      const code = `${source.getText(receiver)}${name.startsWith('[') ? '' : '.'}${name}`;
      const data = { code, decorator: skipped.name };
      if (runsInConstructor(node, caller)) {
        return context.report({ node, messageId: 'beforeProxy', data });
      }
      const fix: Rule.ReportFixer = (fixer) => throughProxy(source, fixer, receiver);
      context.report({
        node,
        messageId: 'selfCall',
        data,
        suggest: [{ messageId: 'useProxy', fix }],
      });
    }

    return {
      ClassDeclaration: (node) => classes.add(node),
      ClassExpression: (node) => classes.add(node),
      ThisExpression: (node) => void selves.push(node),
      Super: (node) => void selves.push(node),
      'Program:exit'() {
        for (const self of selves) {
          const caller = ownerOf(source, self);
          if (caller)
            for (const reference of selfReferences(source, self)) check(caller, reference);
        }
      },
    };
  },
};
