# A script, or the inside of a block: lines of words. What braces hold is only text here. The verb
# that receives it decides whether it is more commands, VCL, or a shell script.
@preprocessor typescript

@{%
import { createLexer } from './lexer.js';
import { extent } from './syntax.js';

const lexer = createLexer() as unknown as NearleyLexer;
%}

@lexer lexer

lines -> line                {% ([line]) => [undefined, line] %}
       | lines %newline line {% ([lines, , line]) => [lines, line] %}

line -> null     {% () => ({ kind: 'blank' }) %}
      | %comment {% ([token]) => ({ kind: 'comment', ...extent(token) }) %}
      | words    {% ([words]) => ({ kind: 'command', words }) %}

words -> word       {% ([word]) => [undefined, word] %}
       | words word {% ([words, word]) => [words, word] %}

word -> %bare   {% ([token]) => ({ quoting: 'bare', ...extent(token) }) %}
      | %quoted {% ([token]) => ({ quoting: 'quoted', ...extent(token) }) %}
      | braces  {% id %}

braces -> %open inside %close {% ([open, , close]) => ({ quoting: 'braced', ...extent(open, close) }) %}

inside -> null
        | inside %text  {% () => null %}
        | inside braces {% () => null %}
