name: Hero
type: Player
needs: {repo: Repo}
children:
  - {name: Sword, type: Sword}
  - {name: Twin, type: Player}
