import { Injectable } from 'proxybeans';

@Injectable()
export class Mailer {}
