import { setImmediate as tick } from 'node:timers/promises';
import { expect } from 'chai';
import { Container, createAnnotation, Injectable, pointcut, type Pointcut } from 'proxybeans';
import { thrownBy } from '../support/errors.js';

const Batch = createAnnotation('Batch');

@Injectable()
class Jobs {
  @Batch() batch(_label: string, work: () => unknown = Number) {
    return work();
  }
  @Batch() async batchLater(_label: string, work: () => unknown) {
    await tick();
    return work();
  }
  step(_label: string, work: () => unknown = Number) {
    return work();
  }
}

for (const exposeProxy of [true, false]) {
  describe(`cflow and cflowbelow, with exposeProxy: ${exposeProxy}`, () => {
    /** The labels of the calls that `where` selects while `program` runs. */
    async function selected(where: Pointcut, program: (jobs: Jobs) => unknown) {
      const labels: unknown[] = [];
      const container = new Container({ exposeProxy }).intercept(where, (call) => {
        labels.push(call.args[0]);
        return call.proceed();
      });
      await program(container.get(Jobs));
      return labels;
    }
    const nested = (jobs: Jobs) => {
      jobs.step('before');
      jobs.batch('entry', () => jobs.step('middle', () => jobs.batch('re-entry')));
      jobs.step('after');
    };

    it('select the entry and all beneath it, or only what is beneath', async () => {
      for (const where of ['cflow(@annotation(Batch))', pointcut.cflow(Batch)]) {
        expect(await selected(where, nested)).to.deep.equal(['entry', 'middle', 're-entry']);
      }
      for (const where of ['cflowbelow(@annotation(Batch))', pointcut.cflowbelow(Batch)]) {
        expect(await selected(where, nested)).to.deep.equal(['middle', 're-entry']);
      }
    });

    it('select only outermost calls when negated', async () => {
      expect(await selected('within(Jobs) && !cflowbelow(within(Jobs))', nested)).to.deep.equal([
        'before',
        'entry',
        'after',
      ]);
    });

    it('nest, and test the arguments of the entry', async () => {
      expect(
        await selected('cflowbelow(execution(* step(..)) && cflow(@annotation(Batch)))', nested),
      ).to.deep.equal(['re-entry']);
      const program = (jobs: Jobs) =>
        [1, 'a'].map((label: any) => jobs.batch(label, () => jobs.step(`under ${label}`)));
      expect(await selected('cflowbelow(args(Number, ..))', program)).to.deep.equal(['under 1']);
    });

    it('hold across await, and keep concurrent work apart', async () => {
      const program = (jobs: Jobs) =>
        Promise.all([
          jobs.batchLater('entry', () => tick().then(() => jobs.step('inside'))),
          tick().then(() => jobs.step('outside')),
        ]);
      expect(await selected(pointcut.cflowbelow(Batch), program)).to.deep.equal(['inside']);
    });

    it('end with the entry, whether it returns or throws', async () => {
      const program = (jobs: Jobs) => {
        const late: Promise<unknown>[] = [];
        const schedule = () =>
          void late.push(
            tick()
              .then(() => tick())
              .then(() => jobs.step('late')),
          );
        jobs.batch('returns', schedule);
        thrownBy(() => jobs.batch('throws', () => (schedule(), expect.fail())));
        return jobs.batchLater('settles', schedule).then(() => Promise.all(late));
      };
      expect(await selected(pointcut.cflowbelow(Batch), program)).to.deep.equal([]);
    });
  });
}
