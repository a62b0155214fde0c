package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.outline.Outline;
import dev.oarlock.internal.sql.outline.Outliner;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.NewTable;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.syntax.WithClause;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Puts together the shape of a SELECT, VALUES, TABLE, INSERT, UPDATE, DELETE or MERGE. */
public final class QueryAnalysis {
  /** The functions in whose arguments FOR is followed by an expression. */
  private static final Set<String> FOR_AN_OPERAND = Keywords.setOf("substring overlay");

  /** The statement, or what a pair of parentheses in it holds. */
  private record Level(Span span, int verb) {}

  private final Syntax syntax;
  private final Span statement;
  private final ShapeBuilder shape = new ShapeBuilder();
  private final RowTargets targets = new RowTargets();
  private final Set<String> withItemNames = new HashSet<>();
  private final List<Level> levels = new ArrayList<>();

  private QueryAnalysis(Syntax syntax, Span statement) {
    this.syntax = syntax;
    this.statement = statement;
  }

  /** The shape of a statement, whose rows go to the application only if it is outermost. */
  public static Shape of(Syntax syntax, Span statement, Outliner outliner, boolean outermost) {
    return new QueryAnalysis(syntax, statement).analyse(outliner, outermost);
  }

  private Shape analyse(Outliner outliner, boolean outermost) {
    findLevels();
    Outline outline = outliner.outline(syntax, statement);
    Mentions mentions = new Mentions(syntax, statement, outline, withItemNames);
    Calls calls = new Calls(syntax, statement);
    Conditions conditions = new Conditions(syntax, statement, calls);
    Writes writes = new Writes(syntax, conditions, targets);
    LockingSelects locking = new LockingSelects(syntax, conditions, targets, mentions);
    for (Level level : levels) {
      boolean result = outermost && level.span().equals(statement);
      writes.read(new Span(level.verb(), level.span().to()), result);
      locking.read(level.span(), level.verb(), result);
    }
    addMentions(mentions, locking.unplaced());
    addCalls(calls);
    shape.symbolsOf(syntax, statement);
    targets.addTo(shape);
    shape.select(new PlainSelects(syntax, calls, conditions).read(statement));
    shape.doubt(outline.doubt());
    return shape.build();
  }

  /** In the order of the text, and so from the outside in, with no recursion. */
  private void findLevels() {
    addLevel(statement);
    for (int i = statement.from(); i < statement.to(); i++) {
      if (syntax.is(i, "(") && mayHoldStatement(i)) {
        addLevel(new Span(i + 1, Math.min(syntax.inside(i).to(), statement.to())));
      } else if (i > statement.from() && !syntax.is(i - 1, "(") && WithClause.beginsAt(syntax, i)) {
        // That of an INSERT's source, the only one to begin in the middle of a level.
        addWithClause(new Span(i, statement.to()));
      } else if (syntax.is(i, "into") && !isWriteVerb(i - 1)) {
        selectInto(syntax.cursor(new Span(i + 1, statement.to())));
      }
    }
  }

  private boolean mayHoldStatement(int open) {
    return syntax.is(open + 1, "(")
        ? !FOR_AN_OPERAND.contains(syntax.word(open - 1))
        : syntax.isQuery(syntax.inside(open))
            || syntax.is(open - 1, "as")
            || syntax.tokens().is(open - 1, "materialized");
  }

  private boolean isWriteVerb(int index) {
    return syntax.is(index, "insert") || syntax.is(index, "merge");
  }

  private void addLevel(Span span) {
    levels.add(new Level(span, addWithClause(span).end()));
  }

  private WithClause addWithClause(Span span) {
    WithClause with = WithClause.at(syntax, span);
    for (int name : with.names()) {
      withItemNames.add(syntax.tokens().name(name));
      targets.explain(name);
    }
    // A CYCLE clause ends in USING and a name, which is a column's.
    with.options().forEach(options -> targets.explain(options.to() - 1));
    return with;
  }

  private void selectInto(TokenCursor cursor) {
    NewTable table = NewTable.afterInto(syntax, cursor);
    if (table != null) {
      shape.mark(table.trait());
      targets.explain(table.name().span().from());
    }
  }

  private void addMentions(Mentions mentions, RowLocks.@Nullable Lock unplaced) {
    for (RelationReference relation : mentions.relations()) {
      if (targets.explains(relation.token())) {
        continue;
      }
      if (unplaced == null) {
        shape.read(relation.table(), relation.only(), mentions.isGuessed(relation));
      } else {
        shape.target(RowTargets.anyRows(relation, unplaced.action(), unplaced.whenLocked()));
      }
    }
  }

  private void addCalls(Calls calls) {
    for (int token : calls.tokens()) {
      if (!targets.explains(token)) {
        calls.in(new Span(token, token + 1)).forEach(shape::call);
      }
    }
    if (calls.mayChangeSearchPath()) {
      shape.mark(Trait.CHANGES_SEARCH_PATH);
    }
  }
}
