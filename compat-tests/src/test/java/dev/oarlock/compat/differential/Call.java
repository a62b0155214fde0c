package dev.oarlock.compat.differential;

/** One JDBC call, which can be made again on any connection. */
record Call(String text, Action action) {
  @FunctionalInterface
  interface Action {
    Object on(Application application) throws Throwable;
  }

  @Override
  public String toString() {
    return text;
  }
}
