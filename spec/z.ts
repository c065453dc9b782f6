import 'proxybeans';
