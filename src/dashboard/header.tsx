import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Badge } from "./badge.js";
import { Dialog } from "./dialog.js";
import type { Link } from "./link.js";
import type { Store } from "./store.js";
import { useTheme } from "./theme.js";

export function Header({ store, link }: { store: Store; link: Link }): VNode {
  const { session, connection } = store;
  const [theme, toggleTheme] = useTheme();
  const other = theme === "dark" ? "Light" : "Dark";
  const [signingIn, setSigningIn] = useState(false);
  const live =
    connection === "open" && (session?.source === "own" || session?.broker === "connected");
  return (
    <header class="top">
      <a class="brand" href="#/">
        <img src="icon.svg" alt="" width="24" height="24" />
        fieldbist
      </a>
      <span class="site">{session?.title}</span>
      <Badge standing={live ? "healthy" : "stale"} text={live ? "Live" : "Not live"} />
      <div class="buttons">
        {session && !session.mayCommand && <span class="quiet">Read-only</span>}
        {session?.user !== undefined ? (
          <button onClick={() => void link.signIn(undefined)}>Sign out {session.user}</button>
        ) : (
          session?.hasUsers && <button onClick={() => setSigningIn(true)}>Sign in</button>
        )}
        <button onClick={toggleTheme} aria-label={`${other} theme`}>
          {other}
        </button>
      </div>
      {signingIn && <SignIn link={link} onClose={() => setSigningIn(false)} />}
    </header>
  );
}

function SignIn({ link, onClose }: { link: Link; onClose: () => void }): VNode {
  const [problem, setProblem] = useState("");
  const submit = async (fields: FormData): Promise<void> => {
    setProblem("");
    const [username, password] = ["username", "password"].map((name) => fields.get(name) as string);
    const failure = await link.signIn({ username, password });
    if (failure === undefined) onClose();
    else setProblem(failure);
  };
  return (
    <Dialog
      title="Sign in"
      confirm="Sign in"
      onConfirm={(fields) => void submit(fields)}
      onClose={onClose}
    >
      <label>
        Name <input name="username" autocomplete="username" required />
      </label>
      <label>
        Password <input name="password" type="password" autocomplete="current-password" required />
      </label>
      <p class="problem" role="alert">
        {problem}
      </p>
    </Dialog>
  );
}

/** Says so whenever what the page shows may not be current. */
export function Banner({ store }: { store: Store }): VNode {
  const text = troubleOf(store);
  return <div role="alert">{text && <p class="banner degraded">{text}</p>}</div>;
}

function troubleOf({ connection, session }: Store): string | undefined {
  if (connection === "lost")
    return "The connection is lost. This is the last that was known; the page keeps trying.";
  if (session?.broker === "loading" && session.source === "broker")
    return "The fleet is being read from the broker, and is not complete yet.";
  if (session?.broker !== "lost") return undefined;
  return session.source === "own"
    ? "This host cannot reach its broker. The page is current, but other subscribers hear nothing."
    : "The broker cannot be reached. This is the last that was known; the server keeps trying.";
}
