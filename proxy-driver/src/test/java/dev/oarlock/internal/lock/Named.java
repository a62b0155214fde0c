package dev.oarlock.internal.lock;

/** The identity of an owner that is no connection. */
public record Named(String application) implements OwnerIdentity {
  @Override
  public int process() {
    return 0;
  }

  @Override
  public boolean ownsBackend() {
    return false;
  }

  @Override
  public String user() {
    return "";
  }

  @Override
  public String machine() {
    return "";
  }

  @Override
  public String toString() {
    return application;
  }
}
