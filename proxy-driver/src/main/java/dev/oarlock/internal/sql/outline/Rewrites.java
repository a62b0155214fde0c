package dev.oarlock.internal.sql.outline;

import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.NewTable;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.syntax.WithClause;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The replacements in a {@link ParserText} that depend on what surrounds a word. It must be asked
 * in the order of the text. None drops a relation, and if one did, the tokens would still find it.
 */
final class Rewrites {
  private static final Set<String> INTERVAL_FIELDS =
      Keywords.setOf("year month day hour minute second to");

  private final Syntax syntax;
  private final Span statement;
  private final IntPredicate isPlain;
  private final Phrases phrases;

  /** Replacements further on, decided when the start of their clause was seen. */
  private final Map<Integer, Rewrite> foreseen = new HashMap<>();

  private boolean armInserts;

  Rewrites(Syntax syntax, Span statement, IntPredicate isPlain) {
    this.syntax = syntax;
    this.statement = statement;
    this.isPlain = isPlain;
    this.phrases = new Phrases(syntax, statement.to(), isPlain);
  }

  @Nullable Rewrite at(int index) {
    Rewrite rewrite = foreseen.remove(index);
    if (rewrite == null) {
      rewrite = inContext(index, syntax.cursor(new Span(index + 1, statement.to())));
    }
    return rewrite == null ? phrases.at(index) : rewrite;
  }

  private @Nullable Rewrite inContext(int index, TokenCursor after) {
    String word = syntax.word(index);
    boolean afterOperand = endsOperand(index - 1);
    return switch (word) {
      case "with" -> WithClause.beginsAt(syntax, index) ? with(index) : null;
      case "as" -> materialized(index);
      case "update" -> update(index, after);
      case "delete" -> after.accept("from") ? delete(after) : null;
      case "values" -> after.at("(") ? values(index, after) : null;
      case "when" -> when(after);
      case "cast", "substring", "overlay", "trim", "extract" -> keywordArguments(after);
      case "then" -> after.accept("do", "nothing") ? doNothing(after) : null;
      case "into" -> NewTable.afterInto(syntax, after) == null ? null : dropped(after);
      case "for" -> lockingClause(after);
      case "over", "filter" -> syntax.is(index - 1, ")") ? callSuffix(index, after) : null;
      case "between", "escape" ->
          afterOperand && !after.at("symmetric") ? new Rewrite("+", index + 1) : null;
      case "any", "some", "all" ->
          after.at("(") && !Keywords.SET_OPERATORS.contains(syntax.word(index - 1))
              ? dropped(after)
              : null;
      default ->
          INTERVAL_FIELDS.contains(word) && (afterOperand || syntax.is(index - 1, "to"))
              ? intervalField(index, after)
              : null;
    };
  }

  private boolean endsOperand(int index) {
    return switch (syntax.tokens().kind(index)) {
      case OPERATOR, END -> false;
      case PUNCTUATION -> syntax.is(index, ")") || syntax.is(index, "]");
      case WORD -> syntax.isIdentifier(index) || syntax.word(index).startsWith("current_");
      default -> true;
    };
  }

  private static Rewrite dropped(TokenCursor upTo) {
    return new Rewrite("", upTo.position());
  }

  private @Nullable Rewrite intervalField(int index, TokenCursor after) {
    boolean ofInterval =
        syntax.tokens().kind(index - 1) == TokenKind.STRING
            || syntax.is(index, "to")
            || syntax.is(index - 1, "to");
    return ofInterval ? dropped(after) : null;
  }

  private Rewrite with(int index) {
    WithClause with = WithClause.at(syntax, new Span(index, statement.to()));
    for (Span options : with.options()) {
      foreseen.put(options.from(), new Rewrite("", options.to()));
    }
    boolean recursive = !with.names().isEmpty() && with.names().get(0) == index + 2;
    return recursive ? new Rewrite("with recursive", index + 2) : new Rewrite("with", index + 1);
  }

  private @Nullable Rewrite materialized(int as) {
    Tokens tokens = syntax.tokens();
    int word = tokens.is(as + 1, "not") ? as + 2 : as + 1;
    return tokens.is(word, "materialized") && tokens.is(word + 1, "(")
        ? new Rewrite("as", word + 1)
        : null;
  }

  private @Nullable Rewrite update(int index, TokenCursor after) {
    RelationReference relation = RelationReference.read(after);
    if (relation == null) {
      return null;
    } else if (!after.at("set")) {
      relation.withAlias(after);
    }
    if (!after.at("set")) {
      return null;
    }
    foreseen.put(after.position(), new Rewrite("set", after.position() + 1));
    return new Rewrite("update", index + 1);
  }

  /** The parser takes a join in the FROM of an UPDATE, but not in the USING of a DELETE. */
  private Rewrite delete(TokenCursor after) {
    int target = after.position();
    RelationReference relation = RelationReference.read(after);
    if (relation != null) {
      relation.withAlias(after);
    }
    if (!after.at("using")) {
      return new Rewrite("delete from", target);
    }
    foreseen.put(after.position(), new Rewrite("set c = 1 from", after.position() + 1));
    return new Rewrite("update", target);
  }

  /** Rows that hold no query all look alike, so one stands for a run of them. */
  private Rewrite values(int index, TokenCursor after) {
    int end = index + 1;
    while (isPlain.test(after.position()) && after.parentheses() != null) {
      end = after.position();
      if (!after.accept(",")) {
        break;
      }
    }
    return new Rewrite(end == index + 1 ? "values" : "values (c)", end);
  }

  /** Makes an ordinary call of a function whose arguments keywords separate. */
  private @Nullable Rewrite keywordArguments(TokenCursor after) {
    Span arguments = isPlain.test(after.position()) ? null : after.parentheses();
    if (arguments == null) {
      return null;
    }
    for (int i = arguments.from(); i < arguments.to(); i = syntax.next(i)) {
      if (syntax.is(i, "as")) {
        foreseen.put(i, new Rewrite("", arguments.to()));
      } else if (syntax.is(i, "from") || syntax.is(i, "for") || syntax.is(i, "placing")) {
        foreseen.put(i, new Rewrite(",", i + 1));
      }
    }
    return null;
  }

  private @Nullable Rewrite when(TokenCursor after) {
    if (after.at("matched") || after.at("not", "matched")) {
      armInserts = after.at("not") && !after.at("not", "matched", "by", "source");
    }
    return null;
  }

  private Rewrite doNothing(TokenCursor after) {
    return new Rewrite(armInserts ? "then insert values (c)" : "then delete", after.position());
  }

  private @Nullable Rewrite lockingClause(TokenCursor after) {
    if (!after.acceptAny("update", "share")
        && !after.accept("no", "key", "update")
        && !after.accept("key", "share")
        && !after.accept("read", "only")) {
      return null;
    }
    if (after.accept("of")) {
      RelationReference.readList(after);
    }
    after.accept("nowait");
    after.accept("skip", "locked");
    return dropped(after);
  }

  private @Nullable Rewrite callSuffix(int index, TokenCursor after) {
    if (after.at("(") && !isPlain.test(after.position())) {
      return new Rewrite(syntax.word(index), index + 1);
    }
    boolean named = syntax.is(index, "over") && after.dottedName() != null;
    return named || after.parentheses() != null ? dropped(after) : null;
  }
}
