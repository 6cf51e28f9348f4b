/** Corrects an identifier that was given to the wrong patient. */
export async function moveIdentifier(api, from, to) {
  await api.patch(from.reference, [{ op: 'remove', path: '/identifier' }]).expect(200);
  await api
    .patch(to.reference, [{ op: 'add', path: '/identifier/-', value: from.identifier }])
    .expect(200);
}
