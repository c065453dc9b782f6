import { expect } from 'chai';
import { Container } from 'proxybeans';
import { cache } from 'proxybeans/advice';
import { Campaign, Rehearsal, SiteBuilder } from '../../../samples/cookbook/call-flow.js';

describe('cookbook: call flow', () => {
  const container = new Container().register(Rehearsal, cache());

  it('advises a call only beneath the annotated method, while others run beside it', async () => {
    const campaign = container.get(Campaign);
    const replies = await Promise.all([campaign.preview('a'), campaign.launch('b')]);
    expect(replies).to.eql(['would send to a', 'sent to b']);
  });

  it('builds each part once for each builder', () => {
    const [builder, other] = [container.get(SiteBuilder), container.get(SiteBuilder)];
    const site = builder.site();
    expect(builder.site()).to.equal(site);
    expect(site.api.schema).to.equal(site.schema);
    expect(builder.built).to.eql(['site', 'api', 'schema']);
    expect(other.schema()).not.to.equal(site.schema);
  });
});
