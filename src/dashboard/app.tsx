import "./no-eval.js";
import "uplot/dist/uPlot.min.css";
import "./styles/theme.css";
import "./styles/layout.css";
import "./styles/controls.css";
import "./styles/fleet.css";
import "./styles/board.css";
import "./styles/pictures.css";
import { render, type VNode } from "preact";
import { useEffect, useLayoutEffect, useReducer, useRef } from "preact/hooks";
import { BoardPage } from "./board-page.js";
import { FleetPage } from "./fleet-page.js";
import { Banner, Header } from "./header.js";
import { Link } from "./link.js";
import { Notices } from "./notices.js";
import { useRoute } from "./route.js";
import { Store } from "./store.js";

const store = new Store();
const link = new Link(store);

function App(): VNode {
  const [, redraw] = useReducer<number, void>((draws) => draws + 1, 0);
  useLayoutEffect(() => store.listen(redraw), []);
  const [route, replace] = useRoute();
  const place = route.page === "board" ? `${route.host}/${route.board}` : "";
  const main = useRef<HTMLElement>(null);
  const shown = useRef(place);
  // The link that was followed is gone, and a keyboard's user would be left nowhere.
  useEffect(() => {
    if (shown.current === place) return;
    shown.current = place;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [place]);
  return (
    <>
      <Header store={store} link={link} />
      <main ref={main} tabIndex={-1}>
        <Banner store={store} />
        {route.page === "board" ? (
          <BoardPage key={place} store={store} link={link} host={route.host} id={route.board} />
        ) : (
          <FleetPage
            store={store}
            filter={route.filter}
            setFilter={(filter) => replace({ page: "fleet", filter })}
          />
        )}
      </main>
      <Notices store={store} />
    </>
  );
}

render(<App />, document.getElementById("app") as HTMLElement);
