package dev.oarlock.internal.sql.shape;

import dev.oarlock.internal.sql.text.Span;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a statement does to its session, rather than to tables. */
public sealed interface Directive {
  /** BEGIN or START TRANSACTION. */
  record Begin() implements Directive {}

  /** COMMIT, END, ROLLBACK or ABORT, with or without AND CHAIN. */
  record End(boolean commit) implements Directive {}

  /** PREPARE TRANSACTION. */
  record PrepareTransaction(Operand id) implements Directive {}

  /** COMMIT PREPARED or ROLLBACK PREPARED. */
  record EndPrepared(Operand id) implements Directive {}

  /** SAVEPOINT. */
  record SetSavepoint(String name) implements Directive {}

  /** RELEASE SAVEPOINT. */
  record ReleaseSavepoint(String name) implements Directive {}

  /** ROLLBACK TO SAVEPOINT. */
  record RollbackTo(String name) implements Directive {}

  /**
   * SET search_path or SET SCHEMA, also with LOCAL.
   *
   * @param schemas each as an identifier's name or a string's token; empty for DEFAULT
   */
  record SetSearchPath(List<Span> schemas) implements Directive {}

  /** PREPARE. The statement itself touches nothing; its body does at each EXECUTE. */
  record Prepare(String name, Shape body) implements Directive {}

  /** EXECUTE, also inside EXPLAIN ANALYZE or CREATE TABLE AS. */
  record Execute(String name, List<Operand> arguments) implements Directive {}

  /** DEALLOCATE; of all statements if there is no name. */
  record Deallocate(@Nullable String name) implements Directive {}

  /** DO, with the token of its code. */
  record Block(int token, String language) implements Directive {}

  /** DISCARD ALL. */
  record DiscardAll() implements Directive {}
}
