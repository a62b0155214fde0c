package dev.oarlock.internal.sql.statement;

import dev.oarlock.internal.sql.query.ShapeBuilder;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.syntax.Operands;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Reads transaction control. */
final class TransactionStatements {
  private final Syntax syntax;
  private final ShapeBuilder shape;

  TransactionStatements(Syntax syntax, ShapeBuilder shape) {
    this.syntax = syntax;
    this.shape = shape;
  }

  /** Reads from after the verb. False, with the cursor unmoved, for another kind of statement. */
  boolean read(String verb, TokenCursor cursor) {
    Directive directive =
        switch (verb) {
          case "begin", "start" -> new Directive.Begin();
          case "commit", "end" -> end(cursor, true);
          case "rollback", "abort" -> end(cursor, false);
          case "savepoint" -> new Directive.SetSavepoint(savepoint(cursor));
          case "release" -> new Directive.ReleaseSavepoint(savepoint(cursor));
          case "prepare" -> prepareTransaction(cursor);
          default -> null;
        };
    if (directive == null) {
      return false;
    }
    shape.direct(directive);
    shape.mark(Trait.NO_SNAPSHOT);
    return true;
  }

  private Directive end(TokenCursor cursor, boolean commit) {
    if (cursor.accept("prepared")) {
      shape.mark(Trait.OWN_TRANSACTION);
      return new Directive.EndPrepared(new Operands(syntax).of(cursor.rest()));
    }
    cursor.acceptAny("work", "transaction");
    return cursor.accept("to")
        ? new Directive.RollbackTo(savepoint(cursor))
        : new Directive.End(commit);
  }

  /** The last name: the keyword SAVEPOINT before it is optional, and is a valid name itself. */
  private static String savepoint(TokenCursor cursor) {
    String first = cursor.name();
    String second = cursor.name();
    return second != null ? second : Objects.requireNonNullElse(first, "");
  }

  /** Null for the PREPARE of a statement, even one named transaction. */
  private @Nullable Directive prepareTransaction(TokenCursor cursor) {
    return !syntax.contains(cursor.rest(), "as") && cursor.accept("transaction")
        ? new Directive.PrepareTransaction(new Operands(syntax).of(cursor.rest()))
        : null;
  }
}
