widgetTypes:
  - name: button
    description: A control that starts one action.
  - name: chart
    description: A drawing of data.
  - name: data-table
    description: Rows and columns that can be sorted, filtered or paged.
  - name: dialog
    description: A window over the page that asks for attention.
  - name: form
    description: Fields that are filled in and submitted together.
  - name: navigation
    description: A menu, tab bar or other way to move between views.
  - name: panel
    description: A region that groups related content.
  - name: search-box
    description: A field that finds content.
eventTypes:
  - name: abandoned
    description: A task was started and left unfinished.
  - name: changed
    description: A value was edited.
  - name: clicked
    description: The widget was clicked or tapped.
  - name: dismissed
    description: The widget was closed without acting on it.
  - name: errored
    description: The widget showed an error.
  - name: focused
    description: The widget received keyboard focus.
  - name: submitted
    description: Input was sent.
  - name: viewed
    description: The widget came into view.
annotationCategories:
  - name: accessibility
    description: Hard or impossible to use with assistive technology.
  - name: defect
    description: Does not work as intended.
  - name: feature-request
    description: Something that is missing.
  - name: praise
    description: Something that works well.
  - name: question
    description: Something that is unclear.
  - name: ux-friction
    description: Works, but takes more effort than it should.
policyScopes:
  - name: internal
    description: Seen by staff only.
  - name: public
    description: Seen by anyone.
  - name: restricted
    description: Shows regulated or personal data.
