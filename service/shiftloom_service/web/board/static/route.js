// Where the planner is, kept in the address: #site=mitte&week=2027-03-01&day=2027-03-02

export const route = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
export const link = (place) => `#${new URLSearchParams(Object.entries(place).filter(([, value]) => value))}`;
