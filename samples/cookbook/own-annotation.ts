// A method reads its own annotation.
import { AopContext, Container, createAnnotation, Injectable } from 'proxybeans';

export const PageSize = createAnnotation<number>('PageSize');

@Injectable()
@PageSize(3)
export class Catalogue {
  readonly #titles = ['Emma', 'Ivanhoe', 'Kim', 'Middlemarch', 'Ulysses'];

  /** By name, which works however the method is called. */
  @PageSize(1)
  featured() {
    return this.#titles.slice(0, PageSize.read(this, 'featured'));
  }

  @PageSize(2)
  preview() {
    return this.#page();
  }

  browse() {
    return this.#page();
  }

  /** From the call in progress: that of the method which was called through the proxy. */
  #page() {
    return this.#titles.slice(0, AopContext.currentInvocation().annotation(PageSize));
  }
}

if (process.argv[1] === import.meta.filename) {
  const catalogue = new Container().get(Catalogue);
  console.log('featured:', catalogue.featured().join(', '));
  console.log('preview:', catalogue.preview().join(', '));
  console.log('browse:', catalogue.browse().join(', '));
}
