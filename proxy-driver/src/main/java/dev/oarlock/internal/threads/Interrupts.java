package dev.oarlock.internal.threads;

/** Keeps an interrupt from I/O, since a virtual thread would lose its socket to it. */
public final class Interrupts {
  /** Something that talks to the server. */
  @FunctionalInterface
  public interface Io<E extends Exception> {
    void run() throws E;
  }

  private Interrupts() {}

  /** The thread is interrupted again afterwards, if it was before. */
  public static <E extends Exception> void setAsideFor(Io<E> io) throws E {
    boolean interrupted = Thread.interrupted();
    try {
      io.run();
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
