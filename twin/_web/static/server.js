// The only place that speaks to the server.

export class Refusal extends Error {
  constructor(text, status = 0) {
    super(text);
    this.status = status;
  }
}

async function request(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Refusal("The server does not answer. Start twin serve again; your unsaved changes are kept in this browser.");
  });
  if (!response.ok) throw new Refusal(await response.text(), response.status);
  return response.json();
}

export const ask = (action, body) =>
  request(`/do/${action}`, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) });

export async function upload(name, content, beside) {
  return (await request(`/upload?${new URLSearchParams({ name, beside })}`, { method: "PUT", body: content })).name;
}

// Asks one action again and again. A late answer is null, so that it never replaces a newer one.
export function newest(action) {
  const asker = Math.random().toString(36);
  let latest = 0;
  const own = async (body) => {
    const turn = ++latest;
    const answer = await ask(action, { ...body, asker, turn }).catch((refusal) => ({ refusal }));
    return turn === latest ? answer : null;
  };
  own.forget = () => latest++;
  return own;
}
