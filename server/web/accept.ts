/** How an `Accept` header ranks a type: by weight, then by how exactly it is named, then by how early. */
function rankOf(accept: string, type: string): number[] {
  const ranges = accept.split(',').map((range) => range.split(';').map((part) => part.trim().toLowerCase()));
  for (const [vagueness, name] of [type, type.replace(/\/.*/, '/*'), '*/*'].entries()) {
    const position = ranges.findIndex(([range]) => range === name);
    if (position < 0) continue;
    const weight = ranges[position].find((parameter) => parameter.startsWith('q='))?.slice(2) ?? 1;
    return [Number(weight) || 0, -vagueness, -position];
  }
  return [0];
}

export function prefersJson(accept = ''): boolean {
  const [json, html] = [rankOf(accept, 'application/json'), rankOf(accept, 'text/html')];
  const lead = json.map((value, index) => value - html[index]).find((difference) => difference !== 0) ?? 0;
  return json[0] > 0 && lead > 0;
}
