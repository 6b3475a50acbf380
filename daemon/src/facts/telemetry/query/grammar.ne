# One line of a log query. Blanks and comments are dropped before they get here.
@preprocessor typescript

@{%
import { fieldNumber, idComparison, joined, levels, numberComparison, tags } from './syntax.js';
import { lexer as tokens } from './syntax.js';

const lexer: any = tokens;
%}

@lexer lexer

either -> both                     {% id %}
        | either %or both          {% ([left, , right]) => joined('or', left, right) %}

both -> negation                   {% id %}
      | both %and negation         {% ([left, , right]) => joined('and', left, right) %}

negation -> primary                {% id %}
          | %not primary           {% ([, operand]) => ({ kind: 'not', operand }) %}

primary -> %open either %close     {% ([, inner]) => inner %}
         | %vxid %numeric value    {% ([, operator, operand]) => ({ kind: 'vxid', comparison: idComparison(operator, operand) }) %}
         | selector comparison:?   {% ([selector, comparison]) => ({ kind: 'record', selector, comparison }) %}

selector -> level:? tagList prefix:? field:?
                                   {% ([levels, tags, prefix, field]) => ({ levels, tags, prefix, field }) %}

level -> %openLevel levelLimit %closeLevel
                                   {% ([, limit]) => limit %}
levelLimit -> value                {% ([token]) => levels(token) %}

tagList -> value                   {% ([token]) => tags(token) %}
         | tagList %comma value    {% ([earlier, , token]) => [...earlier, ...tags(token)] %}

prefix -> %colon value             {% ([, token]) => token.value.toLowerCase() %}

field -> %openField value %closeField
                                   {% ([, token]) => fieldNumber(token) %}

comparison -> %numeric value       {% ([operator, operand]) => numberComparison(operator, operand) %}
            | %textual value       {% ([operator, operand]) => ({ kind: 'text', operator: operator.value, operand }) %}
            | %matching value      {% ([operator, operand]) => ({ kind: 'pattern', operator: operator.value, operand }) %}

value -> %word                     {% id %}
       | %quoted                   {% id %}
