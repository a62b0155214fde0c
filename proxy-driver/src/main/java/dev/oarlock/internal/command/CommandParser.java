package dev.oarlock.internal.command;

import dev.oarlock.internal.command.Command.Option;
import dev.oarlock.internal.command.Command.Value;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Parses one of Oarlock's own statements. */
final class CommandParser {
  private static final Pattern DECIMAL = Pattern.compile("[0-9.]{1,1000}([eE][+-]?[0-9]{1,3})?");
  private static final String SETTING_PREFIX = "oarlock.";

  private final Tokens tokens;
  private final Verb verb;
  private final Set<Option> options = EnumSet.noneOf(Option.class);
  private int next;
  private @Nullable Name table;
  private List<Value> key = List.of();
  private String word = "";
  private @Nullable Value value;

  CommandParser(Tokens tokens, Verb verb, int start) {
    this.tokens = tokens;
    this.verb = verb;
    this.next = start + verb.words().size();
  }

  Command parse() throws SQLException {
    switch (verb) {
      case LOCK_RECORD, LOCK_FILE -> lock();
      case UNLOCK_RECORD, REREAD -> {
        table = name();
        key = key();
      }
      case UNLOCK_FILE, CLOSE_FILE, UNLOAD_RECORD, PUSH_RECORD, POP_RECORD, SHOW_FILE ->
          table = name();
      case OPEN_FILE -> {
        table = name();
        expect("as");
        word = identifier();
        option("exclusive", Option.EXCLUSIVE);
      }
      case ALTER_FILE -> {
        table = name();
        expect("mode");
        word = tokens.kind(next) == TokenKind.STRING ? tokens.string(next++) : identifier();
      }
      case READ_ONLY, READ_WRITE -> table = accept("*") ? null : name();
      case LOAD_RECORD, SHOW_LOCKED_BY -> {
        table = name();
        key = tokens.is(next, "(") ? key() : key;
        if (verb == Verb.LOAD_RECORD) {
          waitClause();
        }
      }
      case EXPLAIN_LOCKS -> {
        require(!atEnd());
        word = tokens.sql().substring(tokens.start(next));
        next = tokens.size();
      }
      case SET -> set();
      case RESET, SHOW -> word = settingName();
      case UNLOCK_ALL, SHOW_LOCKED_SET, SHOW_LOCKS, SHOW_LOST_UPDATES -> {}
    }
    require(atEnd());
    while (tokens.is(next, ";")) {
      next++;
    }
    if (next < tokens.size()) {
      throw notAlone(verb);
    }
    return new Command(verb, table, key, options, word, value);
  }

  static SQLException notAlone(Verb verb) {
    return Fault.SYNTAX.exception(
        "this statement must stand alone in its string: %s", verb.usage());
  }

  private void lock() throws SQLException {
    table = name();
    if (verb == Verb.LOCK_RECORD) {
      key = key();
    }
    if (accept("for") && !option("read", Option.FOR_READ)) {
      expect("write");
    }
    if (verb == Verb.LOCK_RECORD) {
      option("recursive", Option.RECURSIVE);
    }
    waitClause();
  }

  private void waitClause() throws SQLException {
    if (!option("nowait", Option.NOWAIT) && option("wait", Option.WAIT) && !atEnd()) {
      require(tokens.kind(next) == TokenKind.NUMBER || tokens.kind(next) == TokenKind.PARAMETER);
      value = value();
    }
  }

  private void set() throws SQLException {
    if (tokens.is(next, "local")) {
      throw Fault.SYNTAX.exception(
          "its settings last until they are set again, so there is no SET LOCAL");
    }
    accept("session");
    word = settingName();
    require(accept("=") || accept("to"));
    int first = next;
    while (!atEnd()) {
      require(tokens.kind(next++) != TokenKind.ERROR);
    }
    require(next > first);
    boolean single = next == first + 1;
    if (single && tokens.kind(first) == TokenKind.PARAMETER) {
      value = new Value.Parameter(tokens.parameterIndex(first));
    } else if (single && tokens.kind(first) == TokenKind.STRING) {
      value = new Value.Constant(tokens.string(first));
    } else if (!(single && tokens.is(first, "default"))) {
      value = new Value.Constant(tokens.text(new Span(first, next)));
    }
  }

  /** The name as it was typed, less its prefix, so that a table's quotes reach the settings. */
  private String settingName() throws SQLException {
    int first = next;
    do {
      identifier();
    } while (accept("."));
    String name =
        next == first + 1
            ? tokens.name(first)
            : IntStream.range(first + 1, next)
                .mapToObj(tokens::text)
                .collect(Collectors.joining("", tokens.name(first), ""));
    return name.substring(SETTING_PREFIX.length());
  }

  private Name name() throws SQLException {
    String first = identifier();
    return accept(".") ? new Name(first, identifier()) : new Name(null, first);
  }

  private List<Value> key() throws SQLException {
    List<Value> values = new ArrayList<>();
    expect("(");
    do {
      // The key column's type decides how a value is read, so a type written here adds nothing.
      int afterType = afterType();
      next = tokens.kind(afterType) == TokenKind.STRING ? afterType : next;
      values.add(value());
      while (accept("::")) {
        require(tokens.isName(next));
        next = afterType();
      }
    } while (accept(","));
    expect(")");
    return List.copyOf(values);
  }

  /** Where a type that starts here would end, such as {@code timestamp(3) with time zone}. */
  private int afterType() {
    int end = next;
    while (tokens.isName(end) || (end > next && tokens.is(end, "."))) {
      end++;
      if (tokens.is(end, "(") && tokens.kind(end + 1) == TokenKind.NUMBER) {
        int close = end + (tokens.is(end + 2, ",") ? 4 : 2);
        end = tokens.is(close, ")") ? close + 1 : end;
      }
    }
    return end;
  }

  private Value value() throws SQLException {
    if (tokens.kind(next) == TokenKind.PARAMETER) {
      return new Value.Parameter(tokens.parameterIndex(next++));
    }
    if (tokens.kind(next) == TokenKind.STRING) {
      return new Value.Constant(tokens.string(next++));
    }
    if (tokens.is(next, "true") || tokens.is(next, "false")) {
      return new Value.Constant(tokens.is(next++, "true"));
    }
    if (accept("null")) {
      return new Value.Constant(null);
    }
    boolean negative = !accept("+") && accept("-");
    require(tokens.kind(next) == TokenKind.NUMBER && DECIMAL.matcher(tokens.text(next)).matches());
    BigDecimal number = new BigDecimal(tokens.text(next++));
    return new Value.Constant(negative ? number.negate() : number);
  }

  private String identifier() throws SQLException {
    require(tokens.isName(next));
    return tokens.name(next++);
  }

  private boolean option(String text, Option option) {
    return accept(text) && options.add(option);
  }

  private boolean accept(String text) {
    boolean found = tokens.is(next, text);
    next += found ? 1 : 0;
    return found;
  }

  private void expect(String text) throws SQLException {
    require(accept(text));
  }

  private boolean atEnd() {
    return next >= tokens.size() || tokens.is(next, ";");
  }

  /** One of this class's messages, less the token that it quotes. */
  static String withoutPlace(String message) {
    return message.replaceFirst("syntax error at \".*\\. The form is", "syntax error. The form is");
  }

  private void require(boolean condition) throws SQLException {
    if (!condition) {
      String place = next < tokens.size() ? "\"" + tokens.text(next) + "\"" : "the end";
      throw Fault.SYNTAX.exception("syntax error at %s. The form is: %s", place, verb.usage());
    }
  }
}
