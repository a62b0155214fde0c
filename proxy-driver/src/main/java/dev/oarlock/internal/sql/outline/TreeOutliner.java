package dev.oarlock.internal.sql.outline;

import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import java.time.Duration;
import net.sf.jsqlparser.parser.AbstractJSqlParser;
import net.sf.jsqlparser.parser.CCJSqlParser;
import net.sf.jsqlparser.parser.CCJSqlParserConstants;
import net.sf.jsqlparser.parser.Node;
import net.sf.jsqlparser.parser.ParseException;
import net.sf.jsqlparser.parser.StringProvider;
import net.sf.jsqlparser.parser.feature.FeatureConfiguration;

/** Runs JSqlParser, within limits, on the statements of one text. Not thread-safe. */
public final class TreeOutliner implements Outliner {
  /** The most tokens in a statement, after {@link ParserText} has simplified it. */
  static final int MAX_TOKENS = 20_000;

  /** The deepest nesting after that. The parser needs many stack frames for each level. */
  static final int MAX_DEPTH = 32;

  /** The longest that the statements of one text are parsed for, together. */
  public static final Duration MAX_TIME = Duration.ofSeconds(1);

  private long nanosLeft;
  private boolean gaveUpByChance;

  public TreeOutliner(Duration timeLimit) {
    this.nanosLeft = timeLimit.toNanos();
  }

  /** Whether time or stack ran out, so that another attempt might do better. */
  public boolean gaveUpByChance() {
    return gaveUpByChance;
  }

  @Override
  public Outline outline(Syntax syntax, Span statement) {
    if (nanosLeft <= 0) {
      return giveUp();
    }
    ParserText text = new ParserText(syntax, statement);
    if (text.size() > MAX_TOKENS) {
      return Outline.none("the statement is too long to parse");
    } else if (text.depth() > MAX_DEPTH) {
      return Outline.none("the statement is nested too deeply to parse");
    }
    long start = System.nanoTime();
    try {
      return new ScopeWalk(syntax).outline(new TimedParser(text.sql(), start + nanosLeft).tree());
    } catch (OutOfTime | StackOverflowError e) {
      return giveUp();
    } catch (ParseException | RuntimeException e) {
      return Outline.none("the parser does not know this syntax");
    } finally {
      nanosLeft -= System.nanoTime() - start;
    }
  }

  private Outline giveUp() {
    gaveUpByChance = true;
    return Outline.none("the statement could not be parsed in time");
  }

  private static final class OutOfTime extends RuntimeException {
    private static final long serialVersionUID = 1;

    OutOfTime() {
      super(null, null, false, false);
    }
  }

  /** The parser asks for its configuration as it looks ahead, so that is where time is checked. */
  private static final class TimedParser extends CCJSqlParser {
    private final long deadline;
    private boolean running;

    TimedParser(String sql, long deadline) {
      super(new StringProvider(sql));
      this.deadline = deadline;
    }

    Node tree() throws ParseException {
      withDialect(AbstractJSqlParser.Dialect.POSTGRESQL).withAllowComplexParsing(true);
      running = true;
      Statement();
      if (getToken(1).kind != CCJSqlParserConstants.EOF) {
        throw new ParseException("stopped before the end");
      }
      return getASTRoot();
    }

    @Override
    public FeatureConfiguration getConfiguration() {
      if (running && System.nanoTime() - deadline >= 0) {
        throw new OutOfTime();
      }
      return super.getConfiguration();
    }
  }
}
