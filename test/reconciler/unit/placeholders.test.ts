import { expect, test } from 'vitest';
import { withInstanceIn } from '../../../reconciler/unit/placeholders.js';

test.for([
  ['web@80.service', 'http://a:%i/%20%s?%%i', 'http://a:80/%20%s?%i'],
  ['web@$&.service', '%i', '$&'],
  ['web.service', 'stat -c %i %%i', 'stat -c %i %%i'],
])('for %s, %s is %s', ([unit, text, expected]) => expect(withInstanceIn(text, unit)).toBe(expected));
