package dev.oarlock.internal.sql.outline;

import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;

/**
 * A statement as JSqlParser gets it. All that the parser is asked is where the relations are, so
 * each name becomes the index of its token, values become 1, operators become +, and brackets that
 * hold no query are emptied. It also never sees a comment, a string or a line break to misread.
 */
final class ParserText {
  private static final String NAME_PREFIX = "n";

  /** The words without which brackets cannot hold a relation. */
  private static final Set<String> LEADS_TO_RELATION =
      Keywords.setOf("select table join update delete insert merge only");

  private static final Set<String> VERBS =
      Keywords.setOf("select with values table insert update delete merge");

  private static final Set<String> STRUCTURE =
      Keywords.setOf(
          """
          select distinct from where group having order limit offset union intersect except all
          with as on using join left right full inner outer cross natural lateral returning case
          when then else end and or not in
          """);

  private final Syntax syntax;
  private final Span statement;
  private final Rewrites rewrites;
  private final NavigableSet<Integer> leads = new TreeSet<>();
  private final StringBuilder sql = new StringBuilder();
  private int size;
  private int depth;
  private int deepest;

  ParserText(Syntax syntax, Span statement) {
    this.syntax = syntax;
    this.statement = statement;
    for (int i = statement.from(); i < statement.to(); i++) {
      if (LEADS_TO_RELATION.contains(syntax.word(i))) {
        leads.add(i);
      }
    }
    this.rewrites = new Rewrites(syntax, statement, this::isPlain);
    int position = statement.from();
    if (!syntax.is(position, "(") && !VERBS.contains(syntax.word(position))) {
      append("select");
    }
    while (position < statement.to()
        && size <= TreeOutliner.MAX_TOKENS
        && deepest <= TreeOutliner.MAX_DEPTH) {
      position = write(position);
    }
  }

  /** The token that a name in this text stands for. */
  static int tokenOf(String name) {
    return Integer.parseInt(name, NAME_PREFIX.length(), name.length(), 10);
  }

  String sql() {
    return sql.toString();
  }

  /** Its number of tokens. Counting stops past the parser's limit. */
  int size() {
    return size;
  }

  /** How deep it nests. Counting stops past the parser's limit. */
  int depth() {
    return deepest;
  }

  /** Whether brackets open here that cannot hold a relation. */
  private boolean isPlain(int open) {
    Integer lead = leads.ceiling(open);
    return syntax.opens(open) && (lead == null || lead >= syntax.next(open));
  }

  /** Writes what begins at a token, and gives the position after it. */
  private int write(int index) {
    Rewrite rewrite = rewrites.at(index);
    if (rewrite != null) {
      append(rewrite.text());
      return rewrite.end();
    } else if (isPlain(index)) {
      append(emptied(index));
      return syntax.next(index);
    }
    String word = syntax.word(index);
    if (syntax.is(index, "(") || syntax.is(index, "[") || word.equals("case")) {
      deepest = Math.max(deepest, ++depth);
    } else if (syntax.is(index, ")") || syntax.is(index, "]") || word.equals("end")) {
      depth = Math.max(0, depth - 1);
    }
    if (STRUCTURE.contains(word) && !isCallOfLeftOrRight(index)) {
      append(word);
    } else if (syntax.tokens().isName(index)) {
      return name(index);
    } else {
      append(symbol(index));
    }
    return index + 1;
  }

  private String emptied(int open) {
    if (!syntax.is(open, "(")) {
      return syntax.is(open, "case") ? "1" : "";
    }
    Span content = syntax.unwrap(syntax.inside(open));
    return syntax.isQuery(content) || syntax.isParenthesised(content) ? "(select 1)" : "(c)";
  }

  private boolean isCallOfLeftOrRight(int index) {
    return (syntax.is(index, "left") || syntax.is(index, "right")) && syntax.is(index + 1, "(");
  }

  private int name(int index) {
    append(NAME_PREFIX + index);
    int after = DottedName.at(syntax, index, statement.to()).span().to();
    // In type 'value', the name alone will do for an operand.
    return syntax.tokens().kind(after) == TokenKind.STRING ? after + 1 : after;
  }

  private String symbol(int index) {
    return switch (syntax.tokens().kind(index)) {
      case OPERATOR ->
          syntax.is(index, "=") || syntax.is(index, "*") ? syntax.tokens().text(index) : "+";
      case PUNCTUATION -> syntax.tokens().text(index);
      case ERROR -> "#";
      default -> "1";
    };
  }

  private void append(String text) {
    sql.append(text).append(' ');
    size++;
  }
}
