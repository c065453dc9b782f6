import { AsyncResource } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { Readable, type ReadableOptions } from 'node:stream';
import { streamInterrupted } from '../../errors/database-faults.js';
import { flagsIn } from './server-replies.js';
import type { MysqlSession } from './session.js';

/**
 * Stands for the command that mysql2's `query` returns at once, while the statement waits for its
 * turn. It has that command's events and `stream`, and calls listeners in its maker's async context.
 */
export class QueryEvents extends EventEmitter {
  readonly #context = new AsyncResource('proxybeans.query');
  /** Present while rows are coming. */
  #session: MysqlSession | undefined;
  #stream: Readable | undefined;
  /** Since when the stream's reader has left it full. */
  #pausedAt: number | undefined;

  constructor(readonly sql: string) {
    super();
  }

  stream(options?: ReadableOptions): Readable {
    const stream = new Readable({
      ...options,
      objectMode: true,
      read: () => this.#resume(),
      destroy: (error, done) => {
        this.#resume();
        done(error);
      },
    });
    // As in mysql2, where libraries count on it to release their connection.
    stream.once('close', () => stream.readableEnded || stream.emit('end'));
    this.on('fields', (fields) => stream.emit('fields', fields));
    this.on('error', (error: Error) => stream.destroy(error));
    this.on('end', () => stream.destroyed || stream.push(null));
    this.on('result', (row, index) => {
      if (stream.destroyed) return;
      if (!stream.push(row)) this.#pause();
      stream.emit('result', row, index);
    });
    return (this.#stream = stream);
  }

  /** Passes on the rows of `command`, and gives the last of its results that has a status. */
  follow(command: EventEmitter, session: MysqlSession): Promise<unknown> {
    const { connection } = session;
    this.#session = session;
    session.streaming = this;
    return new Promise((resolve, reject) => {
      let header: unknown;
      const finish = (error?: Error): void => {
        connection.off('error', finish);
        this.#resume();
        this.#session = undefined;
        if (error) reject(error);
        else resolve(header);
      };
      // A command with no callback is not told that its connection is lost.
      connection.on('error', finish);
      command.on('error', finish).on('end', finish);
      command.on('fields', (...args: unknown[]) => this.#emit('fields', args));
      command.on('result', (...args: unknown[]) => {
        if (!Array.isArray(args[0]) && flagsIn(args[0]) !== undefined) header = args[0];
        this.#emit('result', args);
      });
    });
  }

  /** Reports the outcome, once the transaction has accepted it. */
  finish(error?: unknown): void {
    if (error) this.#emit('error', [error]);
    this.#emit('end', []);
  }

  interrupt(idleMs: number): void {
    if (this.#session === undefined) return;
    const idleFor = this.#pausedAt === undefined ? 0 : performance.now() - this.#pausedAt;
    // It may have no reader left to handle the error.
    if (idleFor >= idleMs) this.#stream?.on('error', () => {}).destroy(streamInterrupted());
  }

  #emit(event: string, args: unknown[]): void {
    this.#context.runInAsyncScope(() => this.emit(event, ...args));
  }

  #pause(): void {
    if (this.#session === undefined) return;
    this.#pausedAt ??= performance.now();
    this.#session.connection.pause();
  }

  #resume(): void {
    if (this.#pausedAt === undefined) return;
    this.#pausedAt = undefined;
    this.#session?.connection.resume();
  }
}
