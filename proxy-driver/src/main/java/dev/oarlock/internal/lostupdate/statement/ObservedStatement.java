package dev.oarlock.internal.lostupdate.statement;

import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.text.Span;
import java.util.List;

/** One statement, as a connection has it. Not thread-safe. */
public final class ObservedStatement {
  /** Taking a stack is dear. After so many, it is done only where it has been seen to matter. */
  private static final int SAMPLES = 32;

  private final String text;
  private final Shape shape;
  private final Span span;
  private final List<ReadTarget> reads;
  private final List<WriteTarget> writes;
  private int executions;
  private boolean canBeProbed = true;

  ObservedStatement(
      String text, Shape shape, Span span, List<ReadTarget> reads, List<WriteTarget> writes) {
    this.text = text;
    this.shape = shape;
    this.span = span;
    this.reads = reads;
    this.writes = writes;
  }

  /** See {@link StatementText}. */
  public String text() {
    return text;
  }

  public Shape shape() {
    return shape;
  }

  public Span span() {
    return span;
  }

  public List<ReadTarget> reads() {
    return reads;
  }

  public List<WriteTarget> writes() {
    return writes;
  }

  /** Counts an execution, and returns whether it is one of the first. */
  public boolean takesSample() {
    return executions < SAMPLES && ++executions > 0;
  }

  /** False once the server has refused a query made from its {@link ReadTarget#source}. */
  public boolean canBeProbed() {
    return canBeProbed;
  }

  public void probeFailed() {
    canBeProbed = false;
  }
}
